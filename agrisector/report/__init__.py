"""Tables, charts, the HTML report and exports of a result. Users reach them through ``Result``."""

__all__: list[str] = []
