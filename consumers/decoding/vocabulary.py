"""What columns and fields are called, by role, the preferred first.

English, then German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish,
Czech, Hungarian, Romanian, Greek, Turkish and Russian, and a little Chinese and Japanese.
"""

import unicodedata

NAMES = {
    "time": """
        timestamp, datetime, time, ts, time utc, utc time, gmt time, timestamp utc, datetime utc,
        open time, close time, epoch, unix, unix time, unix timestamp, ts event, event time,
        trade time, transact time, start time, window start, sip timestamp, local time, time m,
        time of day, zeitstempel, zeit, uhrzeit, horodatage, heure, fecha y hora, fecha hora, hora,
        data ora, data hora, ora, tijd, tid, aika, czas, čas, idő, ώρα, saat,
        время, 时间, 時刻, 日時""",
    "date": """
        date, trade date, trading date, observation date, date utc, dates, price date, as of date,
        value date, nav date, exchange date, data date, cal dt, dly cal dt, time period, datum,
        handelstag, séance, fecha, data, dato, päivä, päivämäärä, ημερομηνία, tarih, дата,
        日期, 日付""",
    "symbol": """
        symbol, ticker, sym, instrument, pair, asset, security, ticker symbol, trading symbol,
        sym root, tic, ric, product id, currency pair, sec id, symbole, símbolo, ativo, titolo,
        тикер, 代码, 股票代码, name, nom, nombre, nome, naam, nazwa, permno, isin, cusip, wkn,
        instrument id, contract, wertpapier""",
    "price": """
        adj close, adjusted close, close adj, close adjusted, adjusted, adj close price,
        adjusted closing price, adj price, adjusted price, bereinigter schlusskurs,
        adj schluss, cours ajusté, clôture ajustée, cierre ajustado, chiusura aggiustata,
        fechamento ajustado,
        price, close, close price, closing price, close last, closing, official close, px close,
        settle, settlement, settlement price, px settle, last, last price, px last, ltp,
        trade price, last trade price, mid, mid price, px mid, mid close, mid c,
        prc, dly prc, prccd, nav,
        schlusskurs, schluss, schlusspreis, zuletzt, letzter, letzter kurs, letzter preis, kurs,
        preis, clôture, clot, cours de clôture, fermeture, dernier, dernier cours, cours, prix,
        cierre, precio de cierre, último, precio, cotización, chiusura, prezzo di chiusura,
        prezzo, fechamento, fecho, preço, cotação, slotkoers, slot, laatste, koers, prijs,
        stängningskurs, slutkurs, sluttkurs, lukkekurs, senaste, siste, päätöskurssi, zamknięcie,
        kurs zamknięcia, ostatnio, cena, závěr, kapanış, şimdi, fiyat, закрытие, цена закрытия,
        цена, hinta, záró, záró ár, árfolyam, închidere, preț, κλείσιμο, τιμή,
        收盘价, 收盘, 終値""",
    "bid": """
        bid, bid price, best bid, best bid price, bid px, bid px 00, px bid, bp, bid close,
        close bid, bid c, geld, geldkurs, achat, compra, denaro, bied""",
    "ask": """
        ask, ask price, best ask, offer, best ask price, best offer, offer price, ask px,
        ask px 00, px ask, ap, ofr, ask close, close ask, ask c, brief, briefkurs, vente, venta,
        venda, lettera, laat""",
    "return": """
        return, log return, returns, log returns, log ret, ln return, log rendite, simple return,
        simple returns, ret, dly ret, daily return, daily returns, total return, return pct,
        pct return, pct change, percent return, percent change, rendite, rendement, rendimiento,
        rentabilidad, rendimento, retorno, avkastning, stopa zwrotu, доходность""",
    "open": """
        open, open price, opening price, px open, first, eröffnung, eröffn, erster,
        eröffnungskurs, ouverture, ouv, apertura, abertura, opening, otwarcie, açılış, откр,
        открытие, bid open, ask open""",
    "high": """
        high, high price, px high, max, hoch, tageshoch, haut, plus haut, máximo, massimo, máxima,
        hoog, najwyższy, yüksek, макс, bid high, ask high""",
    "low": """
        low, low price, px low, min, tief, tagestief, bas, plus bas, mínimo, mínima, laag,
        najniższy, düşük, мин, bid low, ask low""",
    "other": """
        volume, vol, tick vol, tick volume, px volume, size, qty, quantity, amount, turnover,
        trades, count, transactions, vwap, wap, average, avg, open interest, open int, spread,
        change, chg, prev, previous, prev close, previous close, strike, dividend, dividends,
        market cap, shares, bid size, ask size, id, trade id, side, type, exchange,
        venue, condition, conditions, flag, flags, status, note, notes, comment, source, currency,
        volumen, umsatz, stücke, volumi, wolumen, объём, devise, währung""",
    "year": "year, yyyy, jahr, année, año, anno, ano",
    "month": "month, mm, monat, mois, mes, mese",
    "day": "day, dd, tag, jour, día, giorno",
    "hour": "hour, hh, stunde",
    "minute": "minute",
    "second": "second",
}

DETAILS = {
    "size": """
        size, trade size, last size, qty, quantity, last qty, volume, vol, px volume, base volume,
        shares, volumen, stücke, volumi, wolumen, объём, 成交量, 出来高""",
    "id": "trade id, agg trade id, exec id, id",
}
"""Columns that go with a price. They have no say in which column the price is."""
ADJUSTED = """
    adj, adjusted, ber, bereinigt, bereinigter, angepasster, ajusté, ajustée, ajust, ajustado,
    ajustada, aggiustata, aggiustato, rettificata, rettificato, aangepaste, gecorrigeerde,
    justerad, justert, justeret, oikaistu, skorygowany, skorygowane, düzeltilmiş"""
"""Beside any name of a price, these make it the adjusted close."""
VAGUE_PRICES = "value, obs value, rate, level, px, p, wert, valeur, valor, valore, spot, fixing"
"""A price only if its numbers move like one."""
CURRENCIES = "usd, eur, gbp, jpy, chf, cad, aud, cny, hkd, inr, sek, nok, dkk, pln, brl, usdt"
SIDES = "b, s, a, buy, sell, bid, ask, offer, true, false, t, f, trade, quote, long, short"


def key(text: str) -> str:
    """
    >>> key("<Adj. Close>"), key("Clôture")
    ('adjclose', 'cloture')
    """
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(filter(str.isalnum, letters))


def keys(words: str) -> list[str]:
    return list(map(key, words.split(",")))
