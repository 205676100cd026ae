"""Show Stopline's English in another language. Nothing here is loaded unless one is asked for.

Messages are composed and stored in English. `extraction` finds them in the source for a gettext catalogue, and
`translator` recognises them again in a finished page, figure or workbook.
"""
