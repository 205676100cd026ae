"""The junctions. They differ in drivers, speeds, timings and flows, so that no one set of constants suits them all."""

from .junction import Junction

KRAUSS = {"carFollowModel": "Krauss", "tau": 1.0, "sigma": 0.5, "accel": 2.6}
BRISK = {"carFollowModel": "Krauss", "tau": 0.9, "sigma": 0.2, "accel": 3.0, "minGap": 2.0}
SLOW = {"carFollowModel": "Krauss", "tau": 1.4, "sigma": 0.6, "accel": 1.8, "startupDelay": 0.5}
IDM = {"carFollowModel": "IDM", "tau": 1.1, "accel": 2.0, "minGap": 2.0}
EIDM = {"carFollowModel": "EIDM", "tau": 1.0, "accel": 2.3, "minGap": 2.0}
W99 = {"carFollowModel": "W99", "cc1": 1.2, "minGap": 1.8}
RUNS_THE_YELLOW = {"jmDriveAfterYellowTime": 1.5}
CAUTIOUS = {"jmTimegapMinor": 2.0}
KEEPS_LEFT = {"latAlignment": "left", "width": 1.9}  # leaves room in the lane for a motorcycle, but not for a car
# Identical IDM drivers pass the same whole number in every green, which makes capacity a staircase.
SPREAD = 0.45

SIGNALS = (
    Junction(
        "short-green",
        SLOW | RUNS_THE_YELLOW,
        ({"displayed-green": 30}, {"displayed-green": 45, "cycle": 90}),
        cycle=60,
        displayed_green=15,
    ),
    Junction(
        "long-green",
        IDM,
        ({"displayed-green": 18}, {"cycle": 90}, {"displayed-green": 30, "cycle": 70}),
        driver_spread=SPREAD,
        cycle=120,
        displayed_green=55,
        load=0.9,
    ),
    Junction(
        "heavy-vehicles",
        KRAUSS,
        ({"heavy-share": 0}, {"heavy-share": 0.4}),
        cycle=80,
        displayed_green=35,
        heavy_share=0.18,
        load=0.9,
    ),
    Junction(
        "two-lanes",
        W99,
        ({"displayed-green": 42}, {"heavy-share": 0.25}),
        speed_limit=60,
        lanes=2,
        cycle=75,
        displayed_green=28,
        yellow=4,
        heavy_share=0.08,
    ),
    Junction(
        "motorcycles",
        KRAUSS | {"tau": 1.1},
        ({"motorcycle-share": 0.1}, {"motorcycle-share": 0.5}),
        speed_limit=40,
        cycle=60,
        displayed_green=25,
        motorcycle_share=0.3,
        load=0.9,
    ),
    Junction(
        "motorcycles-beside",
        KRAUSS | KEEPS_LEFT,
        ({"motorcycle-share": 0.15}, {"motorcycle-share": 0.55}),
        cycle=70,
        displayed_green=28,
        motorcycle_share=0.35,
    ),
    Junction(
        "actuated",
        EIDM,
        ({"displayed-green": 45, "cycle": 85}, {"displayed-green": 15, "cycle": 55}),
        driver_spread=SPREAD,
        cycle=70,
        displayed_green=30,
        actuated_green=(10, 45),
        demand=620,
    ),
    Junction(
        "low-demand",
        BRISK | RUNS_THE_YELLOW,
        ({"displayed-green": 20}, {"cycle": 120}),
        cycle=90,
        displayed_green=36,
        load=0.55,
    ),
    Junction(
        "queue-not-coded",
        KRAUSS | {"tau": 1.25, "accel": 2.0},
        ({"displayed-green": 45}, {"heavy-share": 0.2}),
        speed_limit=40,
        cycle=100,
        displayed_green=30,
        heavy_share=0.05,
        codes_queued=False,
    ),
)

GIVE_WAY = (
    Junction(
        "opposed-light",
        KRAUSS,
        ({"opposing-flow": 130}, {"opposing-flow": 520}, {"opposing-flow": 780}),
        gives_way_to="oncoming",
        opposing_flow=260,
        load=0.8,
    ),
    Junction(
        "opposed-busy",
        IDM | CAUTIOUS,
        ({"opposing-flow": 240}, {"opposing-flow": 960}),
        speed_limit=60,
        gives_way_to="oncoming",
        waits_inside=True,
        opposing_flow=480,
    ),
    Junction(
        "opposed-platoons",
        BRISK,
        ({"opposing-flow": 220}, {"opposing-flow": 880}),
        gives_way_to="oncoming",
        opposing_flow=440,
        upstream_signal=(32, 70),
    ),
    Junction(
        "minor-road",
        SLOW,
        ({"opposing-flow": 170}, {"opposing-flow": 850}),
        gives_way_to="major road",
        opposing_flow=340,
        load=0.8,
    ),
)

TURNS_AT_SIGNALS = (
    Junction(
        "turn-waits-inside",
        KRAUSS,
        ({"opposing-flow": 220}, {"opposing-flow": 700}, {"displayed-green": 55}),
        cycle=80,
        displayed_green=40,
        gives_way_to="oncoming",
        waits_inside=True,
        opposing_flow=440,
    ),
    Junction(
        "turn-waits-at-line",
        IDM,
        ({"opposing-flow": 150}, {"opposing-flow": 500}, {"displayed-green": 35}),
        cycle=90,
        displayed_green=50,
        gives_way_to="oncoming",
        opposing_flow=300,
    ),
    Junction(
        "turn-few-pedestrians",
        KRAUSS,
        ({"pedestrians": 100}, {"pedestrians": 600}),
        cycle=80,
        displayed_green=38,
        gives_way_to="pedestrians",
        waits_inside=True,
        pedestrians=240,
    ),
    Junction(
        "turn-many-pedestrians",
        SLOW,
        ({"pedestrians": 250}, {"displayed-green": 60}),
        speed_limit=40,
        cycle=100,
        displayed_green=45,
        gives_way_to="pedestrians",
        waits_inside=True,
        pedestrians=560,
    ),
)

SHARED_LANES = (
    Junction(
        "shared-few-turners",
        KRAUSS,
        ({"opposing-flow": 220}, {"opposing-flow": 660}, {"displayed-green": 55}),
        cycle=90,
        displayed_green=42,
        gives_way_to="oncoming",
        turn_share=0.15,
        opposing_flow=440,
    ),
    Junction(
        "shared-many-turners",
        IDM,
        ({"opposing-flow": 160}, {"opposing-flow": 600}),
        cycle=70,
        displayed_green=35,
        gives_way_to="oncoming",
        turn_share=0.35,
        waits_inside=True,
        opposing_flow=320,
    ),
    Junction(
        "shared-pedestrians",
        BRISK,
        ({"pedestrians": 160}, {"pedestrians": 800}),
        cycle=75,
        displayed_green=35,
        gives_way_to="pedestrians",
        turn_share=0.3,
        waits_inside=True,
        pedestrians=400,
    ),
)

JUNCTIONS = SIGNALS + GIVE_WAY + TURNS_AT_SIGNALS + SHARED_LANES
