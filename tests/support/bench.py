from indexdesk.testing.bench import NOW, Bench, day, result

__all__ = ["NOW", "Bench", "day", "result"]
