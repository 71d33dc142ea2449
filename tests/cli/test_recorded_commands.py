"""What the command prints, for good and bad words, against its record."""

import shlex

import numpy as np
import pandas as pd
from planted import as_frame, planted_course, two_periods

FIT = "fit table.csv --rank 2 -o"
COMPARE = "compare two.csv --samples sheet.csv --rank 2 -o"
LINES = [
    "inspect table.csv",
    "inspect two.csv --samples sheet.csv --group strain",
    "inspect two.csv --samples sheet.csv",
    "inspect two.csv --write-sheet draft.csv",
    "inspect --example cdc15",
    "inspect --example cdc15 --write-sheet draft.csv",
    "inspect --example cdc15 --unit h",
    "inspect table.csv --nonsense",
    f"{FIT} out",
    f"{FIT} out",
    f"{FIT} out --force --no-checks --period 20:28 --top 20 --seed 3",
    f"{FIT} out --force --period 20:28:30",
    f"{FIT} table.csv/out",
    f"{FIT} out --force --no-checks",
    "fit table.csv -o other --method exact",
    f"{COMPARE} both --group strain --reference wt",
    f"{COMPARE} other --reference wt",
    "predict out --times 0,90min,1:30",
    "predict out --times 1:30",
    "predict out --times 0..12",
    "predict out --times 1..2h,7 --every 20min --curves",
    "predict out --times 3..3 --curves --level 0.5",
    "predict out --times 4..3",
    "predict out --times 0..1 --every 0",
    "predict out --times 0..10000 --every 1",
    "predict out --times 1,2 --every 1",
    "predict out --times 1 --level 0.9",
    "predict out --times 1 --from new.csv --curves",
    "predict out --times 1 --from new.csv --series a",
    "predict out --times 1 --decimal ,",
    "predict out --times 1,4 --from new.csv",
    "predict out --times 2 --from new.csv --columns 4h --level 0.8",
    "predict absent --times 1",
    "estimate-time out new.csv",
    "estimate-time out table.csv --centre",
]


def test_the_commands(command, as_recorded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = as_frame(planted_course(np.arange(0, 40, 4), [(24, 0.99)], genes=40, noise=0.3))
    table.to_csv("table.csv")
    (table[["4h", "16h"]] + 0.1).to_csv("new.csv")
    both = two_periods(0, 28)
    names = [f"S{number}" for number in range(len(both.times))]
    pd.DataFrame(both.values[:60], table.index.append(table.index[:20] + "b"), names).to_csv(
        "two.csv"
    )
    sheet = pd.DataFrame({"sample": names, "hour": both.times, "strain": both.series})
    sheet.to_csv("sheet.csv", index=False)
    lines = []
    for line in LINES:
        status, out, err = command(*shlex.split(line))
        if out.startswith(("gene,", "sample,")):
            header, *rows = out.splitlines()
            out = f"{header}\n{len(rows)} rows\n"
        printed = (out + err).replace(str(tmp_path.resolve()), ".").replace("\\", "/")
        lines += [f"$ genemodes {line} ({status})", printed.rstrip()]
    as_recorded("commands", lines)
