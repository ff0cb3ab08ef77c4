"""Read a text file or an .xlsx workbook into a table of cells. Start at `table.read_table`.

1. `encoding` decodes the file and `delimited` splits the text, or `workbook` reads a sheet.
2. `rows` tidies the cells into a grid.
3. `numeric_header` or `text_header` separates the header from the titles and the data.
4. `table` holds the result, and converts its columns with `numbers` and `angles`.

`column_names` and `weight_column` then find columns by their names.
"""
