from fastapi import routing


def routes_of(app):
    """Later versions of FastAPI keep an included router's routes inside it."""
    return list(getattr(routing, "iter_route_contexts", iter)(app.routes))
