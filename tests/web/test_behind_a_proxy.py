import httpx
import uvicorn

from .load import served


def test_a_trailing_slash_is_answered_and_not_redirected(auction, path):
    headers = {"Authorization": f"Bearer {auction.add_bidder('x').token}"}
    with served(path) as server, httpx.Client(base_url=server.url, trust_env=False) as client:
        assert client.get("/api/winners/").status_code == 401
        assert client.get("/api/winners/", headers=headers).json()["total"] == "0.00"
        bid = {"items": "a", "amount": "1"}
        assert client.post("/api/bids/", json=bid, headers=headers).status_code == 201
        assert client.get("/static/shared/base.css/").status_code == 200


def test_idle_connections_outlast_a_proxys(auction, monkeypatch):
    kept = []
    monkeypatch.setattr(uvicorn.Server, "run", lambda self, _: kept.append(self.config))
    auction.serve(port=0)
    assert kept[0].timeout_keep_alive > 600
