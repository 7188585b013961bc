import pytest

FILES = {
    "goods.csv": "good,type,capacity\nCafé Bay,sat,1.5\nDunes,sat,1200\nKiosk,,2\n",
    "agents.csv": "agent,budget,size,keep_value\nann,15,1,0\nbob,5.25,2,0.01\n",
    "utilities.csv": "agent,good,utility\nann,Café Bay,2\nann,Kiosk,0.125\nbob,Café Bay,1\nbob,Dunes,0.5\n",
}


@pytest.fixture
def folder(tmp_path):
    """A small, clean market folder."""
    root = tmp_path / "market"
    root.mkdir()
    for name, text in FILES.items():
        (root / name).write_text(text, encoding="utf-8")
    return root
