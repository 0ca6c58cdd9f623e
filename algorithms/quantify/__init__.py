"""How much analyte there is: by rank annihilation (GRAM), or from a calibration line."""
