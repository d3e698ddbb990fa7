"""Turns a column's text into numbers, dates, times and the feed's own words."""
