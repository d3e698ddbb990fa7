"""Solactive Global Carbon Credit TR CAD Index."""
