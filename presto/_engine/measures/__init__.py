"""Measures of each row's past. One index that takes edge after edge serves tables and streams."""
