"""Loading any input, with the readers of the formats that need OpenMS or matchms."""
