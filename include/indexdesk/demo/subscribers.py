"""Two synthetic subscribers, with folders in the demo's home."""

SETTINGS = {
    "subscribers": {
        "synthetic-utility": {
            "series": ["egsi.day.*", "ndi.*", "kwk"],
            "url": "subscribers/synthetic-utility",
            "release_at": "18:45",
            "delay_notices": True,
        },
        "synthetic-fund": {
            "series": ["carbcner", "solco2ct", "clmtch.*"],
            "url": "subscribers/synthetic-fund",
            "format": "json",
        },
    }
}
