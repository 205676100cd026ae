"""Show Stopline's English in another language.

`extraction` finds the marked text for a gettext catalogue, and `showing` gives a phrase as the reader should see it.
"""
