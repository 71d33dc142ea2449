"""genemodes paper"""

from __future__ import annotations

from argparse import Namespace

from .. import datasets
from .._errors import InputError
from .._paper.figures import paper_figures
from .._paper.reproduction import Reproduction
from .._paper.text import LETTERS, prose, sections
from .._report.figures import saved
from .._report.folder import Folder

_FILES = ("figure1.png", "figure2.png", "figure3.png", "paper.txt")


def run(arguments: Namespace) -> int:
    folder = arguments.output and Folder(arguments.output, _FILES, force=arguments.force)
    sets, skipped = [], []
    for name in LETTERS:
        try:
            sets.append(Reproduction(name, datasets.load(name, download=arguments.download)))
        except InputError as error:
            skipped.append(prose(f"Skipped {name}. {error}"))
    text = "\n\n".join([*sections(sets), *skipped]) + "\n"
    print(text)
    if not folder:
        print("Give -o DIR to draw Figures 1 to 3.")
        return 0
    with folder.staging() as stage:
        (stage / "paper.txt").write_text(text, encoding="utf-8")
        for file, figure in paper_figures(sets):
            (stage / file).write_bytes(saved(figure, "png"))
    print(f"The figures and this text are in {arguments.output}.")
    return 0
