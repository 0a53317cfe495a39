"""Tables 1 to 4 and Figures 1 and 2 of the paper: python -m benchmarks.paper FIGURE_FOLDER."""

import sys
from pathlib import Path

import mincone
from benchmarks.common import heading, random_weights, row, timed
from benchmarks.representations import total_size
from mincone import draw, mediated
from mincone.algorithms.brute_force import configurations
from mincone.search.build_atlas import coprime_tuples, partitions

TABLE_1 = {
    (3, 2): 3,
    (3, 3): 48,
    (3, 4): 828,
    (3, 5): 17178,
    (3, 6): 419559,
    (4, 3): 18,
    (4, 4): 588,
    (4, 5): 17016,
    (4, 6): 514524,
}
TABLE_2 = {
    "greedy-power-two": (4567, 37996, 196262, 697083),
    "greedy-common-one": (4695, 39625, 204927, 728705),
    "traversal-power-two": (4561, 37648, 192654, 681705),
    "traversal-common-one": (4660, 38894),
}
TABLE_3 = {
    10: ("91 90 91", "98 112 114"),
    12: ("107 109 108", "135 119 121"),
    14: ("133 122 128", "139 155 136"),
    16: ("146 140 146", "179 152 195"),
}
# The printed sizes for each sum, with the tuples in ascending order.
TABLE_4 = {
    3: "3",
    5: "44",
    6: "33",
    7: "4434",
    9: "455545",
    10: "444444",
    11: "5545445545",
    12: "44444444",
    13: "55455545445555",
    14: "444444454544",
    15: "5565544445545545",
}


def table_1() -> None:
    heading("Table 1", "(m, n)", "paper", "mincone")
    for shape, printed in TABLE_1.items():
        row(shape, printed, sum(1 for _ in configurations(*shape)))


def table_2() -> None:
    heading("Table 2", "algorithm", "m", "paper", "mincone", "seconds")
    for method, totals in TABLE_2.items():
        for count, printed in enumerate(totals, 3):
            row(method, count, printed, *timed(total_size, list(partitions(83, count)), method))


def table_3() -> None:
    methods = ("greedy-power-two", "greedy-common-one")
    columns = [f"{method}: {who}" for method in methods for who in ("paper", "mincone")]
    heading("Table 3, on other random tuples than the paper's", "digits", *columns)
    for digits, printed in TABLE_3.items():
        sample = random_weights(10, 10**digits, 3)
        ours = [" ".join(str(total_size([w], method)) for w in sample) for method in methods]
        row(digits, printed[0], ours[0], printed[1], ours[1])


def table_4() -> None:
    heading(
        "Table 4, tuples in ascending order",
        "sum",
        "paper",
        "Algorithm 4",
        "missed by traversal-power-two",
    )
    for total, printed in TABLE_4.items():
        tuples = sorted(w for w in coprime_tuples({3: total}) if sum(w) == total)
        sizes = {w: mincone.represent(w, method="brute-force").size for w in tuples}
        missed = [str(w) for w in tuples if total_size([w], "traversal-power-two") > sizes[w]]
        row(total, " ".join(printed), " ".join(map(str, sizes.values())), ", ".join(missed))


def figures(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    example_5 = mediated.check([(4, 2), (2, 4), (0, 0)], [(2, 2), (1, 2), (3, 2)])
    draw.plot(example_5, folder / "figure-1.png")
    draw.plot(mediated.sequence(57, 11), folder / "figure-2.png")
    print(f"\nFigures 1 and 2 are in {folder}")


if __name__ == "__main__":
    for table in (table_1, table_2, table_3, table_4):
        table()
    figures(Path(sys.argv[1]))
