"""The names of months in the main European languages, and East Asian dates."""

import re

import polars as pl

# How the names start, in capitals. Those that start like the English are read as they are.
_STARTS = {
    "JAN": "JÄN ENE GEN STY ЯНВ",
    "FEB": "FÉV FEV LUT ФЕВ",
    "MAR": "MÄR MAE MRZ MRT MAA MARÇ МАР",
    "APR": "AVR ABR KWI АПР",
    "MAY": "MAI MAG MEI MAJ МАЙ МАЯ",
    "JUN": "JUIN GIU CZE ИЮН",
    "JUL": "JUIL LUG ИЮЛ",
    "AUG": "AOÛ AOU AGO SIE АВГ",
    "SEP": "SET WRZ СЕН",
    "OCT": "OKT OTT OUT PAŹ ОКТ",
    "NOV": "НОЯ",
    "DEC": "DEZ DÉC DIC GRU ДЕК",
}
_REWRITES = {
    r"\s*[年月년월]\s*": "-",
    r"[日일]": "",
    r" DE ": " ",
    **{rf"\b(?:{starts.replace(' ', '|')})[^\W\d]*": name for name, starts in _STARTS.items()},
}
_FOREIGN = "|".join(_REWRITES)


def in_english(text: str) -> str:
    """
    >>> in_english("3 DE AGOSTO DE 2024"), in_english("2024年1月31日")
    ('3 AUG 2024', '2024-1-31')
    """
    if re.search(_FOREIGN, text):
        for pattern, english in _REWRITES.items():
            text = re.sub(pattern, english, text)
    return text


def all_in_english(text: pl.Series) -> pl.Series:
    if text.str.contains(_FOREIGN).any():
        for pattern, english in _REWRITES.items():
            text = text.str.replace_all(pattern, english)
    return text
