from stopline.simulate import simulate_approach
from surveys import PLAIN, write

JSON = {"Accept": "application/json"}


def test_a_site_that_was_only_counted_shows_its_peak_hour(client, folder):
    quarters = "".join(f"07:{minute:02},10,80,10,20,70,10\n" for minute in (0, 15, 30, 45))
    write(
        folder.raw, {"mill.csv": ",From North,,,From East,,\nStart Time,Left,Thru,Right,Left,Thru,Right\n" + quarters}
    )
    assert {hour["volume"] for hour in client.get("/results", headers=JSON).json["peak_hours"]} == {4 * 200}
    assert "07:00 to 08:00" in client.get("/results").text


def test_a_plot_with_too_many_points_keeps_its_outlier_and_says_how_many_it_has(client, folder, monkeypatch):
    monkeypatch.setattr("stopline.store.points._MOST_POINTS", 30)
    monkeypatch.setattr("stopline.store.points._LARGEST_KEPT", 3)
    log = simulate_approach(PLAIN, 8, seed=1).query("lane.isna() or lane.astype('str') == '1'")[
        ["time", "class", "queued"]
    ]
    log = log[log["class"].isin(["green", "yellow", "red"]) | (log["queued"] == "yes")].reset_index(drop=True)
    stalled = log.index[log["class"] == "green"][3] + 5
    log.loc[stalled:, "time"] += 9
    write(folder.raw, {"north.csv": log})
    client.get("/", headers=JSON)
    plot = client.get("/results/points?site=north").json["headways"]
    assert (len(plot["points"]), plot["of"]) == (30, (log["queued"] == "yes").sum())
    assert (plot["points"][0]["row"], plot["points"][0]["notable"]) == (stalled + 2, True)
