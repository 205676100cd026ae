import argparse
from pathlib import Path

from .catalogue import JUNCTIONS
from .folders import build

parser = argparse.ArgumentParser("python -m sumo_junctions", description="Simulate junctions of known capacity.")
parser.add_argument("folder", type=Path, help="where to write; what is already there is kept")
parser.add_argument("--surveys", type=int, default=3, help="surveys of each junction (default: 3)")
parser.add_argument("--only", nargs="+", choices=[junction.name for junction in JUNCTIONS], metavar="JUNCTION")
arguments = parser.parse_args()
build(arguments.folder, arguments.surveys, arguments.only)
