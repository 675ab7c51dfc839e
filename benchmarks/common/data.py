"""Where the real stocks are. They keep their own licences, and so live outside the repository."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
STOCK_FILES = {"hake": "namibian-hake.csv"} | {
    name: name for name in ("swordfish", "bigeye", "white-marlin")
}
STOCKS = ["albacore", *STOCK_FILES]


class NoDataError(Exception):
    pass


def real_data(*parts: str) -> Path:
    if not DATA.is_dir():
        raise NoDataError(f"the real stocks are not in {DATA} (see benchmarks/README.md)")
    return DATA.joinpath(*parts)


def stock_path(name: str) -> Path:
    return real_data("stocks", STOCK_FILES[name])


def stock_arguments(name: str) -> list[object]:
    """How the command line is given one of ``STOCKS``."""
    return ["--example", name] if name == "albacore" else [stock_path(name)]
