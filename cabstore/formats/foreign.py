"""Formats that are not read. Each is named for what it is, with the way to convert it."""

import re
import zipfile

from .raw_file import RawFile

START_BYTES = 1 << 16  # So much of a file's start shows its format.
_SAVE_AGAIN = "Save it as plain xlsx or CSV."
_TO_GEOJSON = "Export it as GeoJSON, with QGIS or with: ogr2ogr -f GeoJSON new.geojson FILE"
_XML, _JSON = rb"(?s)[^\w<]*+(?=<).*", rb'(?s)[^\w{]*+\{.*"'
_BY_START = {
    rb"\x1f\x8b": f"compressed. {_SAVE_AGAIN}",
    rb"%PDF": f"a PDF. {_SAVE_AGAIN}",
    rb"\0\0\x27\x0a": f"a shapefile. {_TO_GEOJSON}",
    rb"(?s)SQLite format 3.{53}GP": f"a GeoPackage. {_TO_GEOJSON}",
    rb"fgb\x03": f"FlatGeobuf. {_TO_GEOJSON}",
    _XML + rb"[<:]kml\b": f"KML. {_TO_GEOJSON}",
    _XML + rb"<gpx\b": f"GPX. {_TO_GEOJSON}",
    _XML + rb"opengis\.net/gml": f"GML. {_TO_GEOJSON}",
    _JSON + rb'(esriGeometry\w+"|rings"\s*:\s*\[\s*\[\s*\[)': f"Esri JSON. {_TO_GEOJSON}",
    _JSON + rb'type"\s*:\s*"Topology"': f"TopoJSON. {_TO_GEOJSON}",
}
_BY_MEMBER = {".shp": "a zipped shapefile", ".kml": "KMZ", ".gdbtable": "a file geodatabase"}


def refuse_by_start(start: bytes, raw: RawFile) -> None:
    for pattern, what in _BY_START.items():
        if re.match(pattern, start) and b'"FeatureCollection"' not in start:
            raise raw.refusal(f"is {what}")


def refuse_by_members(archive: zipfile.ZipFile, raw: RawFile) -> None:
    names = archive.namelist()
    for suffix, what in _BY_MEMBER.items():
        if any(name.lower().endswith(suffix) for name in names):
            raise raw.refusal(f"is {what}. {_TO_GEOJSON}")
    if "xl/workbook.xml" in names:
        with archive.open("xl/workbook.xml") as xml:
            if b"purl.oclc.org/ooxml/spreadsheetml" in xml.read(START_BYTES):
                raise raw.refusal("is Strict Open XML. Save it as an 'Excel Workbook', or as CSV.")
