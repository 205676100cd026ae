"""Save rows of Python values in each kind of workbook. `merged` holds (top, bottom, column) for the last tab."""

import openpyxl
import xlwt
from odf import opendocument, table, text


def xlsx(path, tabs, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tabs.items():
        tab = book.create_sheet(name)
        for row in rows:
            tab.append(list(row))
        for top, bottom, column in merged if rows is [*tabs.values()][-1] else ():
            tab.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=column + 1, end_column=column + 1)
    book.save(path)


def xls(path, tabs, merged=()):
    book = xlwt.Workbook()
    for name, rows in tabs.items():
        tab = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    tab.write(number, column, cell)
        for top, bottom, column in merged if rows is [*tabs.values()][-1] else ():
            tab.write_merge(top, bottom, column, column, rows[top][column])
    book.save(path)


def ods(path, tabs, merged=()):
    book = opendocument.OpenDocumentSpreadsheet()
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merged}
    covered = {(row, column) for top, bottom, column in merged for row in range(top + 1, bottom + 1)}
    for name, rows in tabs.items():
        tab = table.Table(name=name)
        for number, row in enumerate(rows):
            line = table.TableRow()
            for column, value in enumerate(row):
                cell = table.CoveredTableCell() if (number, column) in covered else table.TableCell()
                if value is not None and (number, column) not in covered:
                    kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
                    cell = table.TableCell(numberrowsspanned=spans.get((number, column), 1), **kind)
                    cell.addElement(text.P(text=str(value)))
                line.addElement(cell)
            tab.addElement(line)
        book.spreadsheet.addElement(tab)
    book.save(str(path))
