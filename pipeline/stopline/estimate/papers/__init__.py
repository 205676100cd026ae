"""The papers' own tables, from the rows that a calibration's estimates used. `stopline_schemas.papers` lists them."""
