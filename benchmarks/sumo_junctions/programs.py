"""Hand XML to SUMO's programs."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

import sumo


def element(tag: str, *children: Element, **attributes: object) -> Element:
    """A trailing underscore lets a Python keyword, such as `from`, name an attribute."""
    made = Element(tag, {name.rstrip("_"): str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def write_xml(path: Path, root: str, children: Iterable[Element]) -> Path:
    ElementTree(element(root, *children)).write(path)
    return path


def run(program: str, options: dict[str, object]) -> None:
    command = [str(Path(sumo.SUMO_HOME, "bin", program)), "--xml-validation=never"]
    command += [f"--{option}={value}" for option, value in options.items()]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{program} failed: {done.stderr}")
