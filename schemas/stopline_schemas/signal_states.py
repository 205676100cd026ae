"""The words that logs of a signal's state use, besides those of the classes green, yellow and red."""

# Red with amber still holds traffic, and a flashing green still lets it go. The long names are SAE J2735's and Waymo's.
STATES = {
    "green": "g|go|flashing green|green flashing|green flash|green arrow|grün|gruen|vert|verde|绿|绿灯"
    "|protected movement allowed|permissive movement allowed|lane state go|lane state arrow go",
    "yellow": "y|a|caution|yellow arrow|gelb|jaune|amarillo|黄灯"
    "|protected clearance|permissive clearance|lane state caution|lane state arrow caution",
    "red": "r|stop|all red|red arrow|red amber|red yellow|red+amber|red+yellow|red/amber|red/yellow|red and amber|ra|ry"
    "|rot|rot gelb|rouge|rojo|红|红灯|stop and remain|pre movement|lane state stop|lane state arrow stop",
    "unknown": "off|dark|unavailable|none|na|n/a|nan|lane state unknown",
}
