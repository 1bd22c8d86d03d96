"""Track from OpenStreetMap and trains from GTFS in, a scenario out."""

from stdcm_core.readers.open_data.importer import OpenData

__all__ = ["OpenData"]
