"""Scenarios that ship with the product."""
