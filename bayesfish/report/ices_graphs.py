"""A fit as ICES's Stock Assessment Graphs take it: the upload's XML, and the export's table."""

import re
from xml.etree import ElementTree

import pandas as pd

from bayesfish.advice.rules import B_LIM, B_TRIGGER
from bayesfish.core.tables import csv_bytes
from bayesfish.core.version import __version__
from bayesfish.data import Stock

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_COLUMNS = {
    "year": "Year",
    "B_lower": "Low_StockSize",
    "B_over_B_MSY": "StockSize",
    "B_upper": "High_StockSize",
    "catch": "Catches",
    "landings": "Landings",
    "discards": "Discards",
    "F_lower": "Low_FishingPressure",
    "F_over_F_MSY": "FishingPressure",
    "F_upper": "High_FishingPressure",
}


def files(stock: Stock, by_year: pd.DataFrame, unit: str, advice_year: int) -> dict[str, bytes]:
    """``by_year`` is the advice sheet's summary, with catches in ``unit``."""
    about = {
        "StockCode": _NOT_IN_XML.sub(" ", stock.name),
        "AssessmentYear": max(advice_year - 1, int(stock.years[-1]) + 1),
        "ContactPerson": "",
        "StockCategory": 2,
        "Purpose": "Advice",
        "ModelType": "B",
        "ModelName": f"bayesfish {__version__}",
        "StockSizeDescription": "B/Bmsy",
        "FishingPressureDescription": "F/Fmsy",
        "CatchesLandingsUnits": _NOT_IN_XML.sub(" ", unit),
        "FMSY": 1,
        "MSYBtrigger": B_TRIGGER,
        "Blim": B_LIM,
        "ConfidenceIntervalDefinition": "95%",
    }
    years = by_year[[name for name in _COLUMNS if name in by_year]].rename(columns=_COLUMNS)

    root = ElementTree.Element("Assessment")
    for name, value in about.items():
        ElementTree.SubElement(root, name).text = str(value)
    for row in years.to_dict("records"):
        element = ElementTree.SubElement(root, "Fish_Data")
        for column, number in row.items():
            if pd.notna(number):
                ElementTree.SubElement(element, str(column)).text = f"{number:.10g}"
    ElementTree.indent(root)

    table = years.assign(**about).rename(columns={"StockCode": "FishStock"})
    return {
        "ices_graphs.xml": ElementTree.tostring(root, encoding="utf-8", xml_declaration=True),
        "ices_graphs.csv": csv_bytes(table[["FishStock", *table.columns.drop("FishStock")]]),
    }
