import pytest

from monitor.errors import InputError
from monitor.tick_kinds import DIVIDEND, SPLIT
from monitor.times import HOUR, MINUTE, SECOND
from tailwatch.settings.loading import load_settings


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "tailwatch.toml").write_text(text, encoding)
        return {"config": tmp_path / "tailwatch.toml"}

    return write


def test_a_flag_beats_the_environment_which_beats_the_file(config):
    file = config('bar = "1h"')
    environment = {"TAILWATCH_BAR": "10s"}
    assert load_settings(file | {"bar": "1m"}, environment).bar == MINUTE
    assert load_settings(file | {"bar": None}, environment).bar == 10 * SECOND
    assert load_settings(file, {}).bar == HOUR


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_takes_lists_and_tables(config, encoding):
    text = 'levels = [0.95, 0.999]\nmax-ahead = "1m"\n[kafka_option]\nlinger.ms = 5\n"a.b" = true'
    settings = load_settings(config(text, encoding), {})
    assert settings.engine().levels == (0.999, 0.95)
    assert settings.max_ahead == MINUTE
    assert settings.kafka_option == {"linger.ms": "5", "a.b": "true"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("level = 0.9", "no setting 'level'; did you mean 'levels'"),
        ("bar = 60", "bar: '60' is not a duration"),
        ('model = "x"', "model: there is no model"),
        ('actions = [{symbol="A", time=2020-01-01, split=0}]', "entry 1: split 0 is not"),
        ("bar = ", "not valid TOML"),
        ('levels = ["high"]', "not a list of levels"),
        ('namespace = "a b"', "letters, digits"),
        ("port = 70000", "from 0 to 65535"),
        ('sides = "short"', "sides: 'short' is not long or both"),
        ('day_ends = "17:00"', 'day_ends: 17:00 needs a zone, like "17:00 America/New_York"'),
        ("day_ends = 17:00:00", "17:00 needs a zone"),
        ('day_ends = "5pm UTC"', "not a 24-hour time and a zone"),
        ('day_ends = "24:01 UTC"', "not a 24-hour time and a zone"),
        ('day_ends = "17:60 UTC"', "not a 24-hour time and a zone"),
        ('day_ends = "17:00 America"', "'America' is unknown; pass a name like"),
        ('day_ends = "17:00 +01:00"', "is unknown; pass a name like"),
        ("redis = 6379", "redis: must be text"),
    ],
)
def test_a_wrong_file_is_refused_by_name(config, text, message):
    with pytest.raises(InputError, match=rf"tailwatch\.toml.*{message}"):
        load_settings(config(text), {})


def test_a_wrong_variable_is_named():
    with pytest.raises(InputError, match="TAILWATCH_GRACE"):
        load_settings({}, {"TAILWATCH_GRACE": "a while"})


def test_a_named_redis_beats_a_folder_from_below():
    settings = load_settings({"redis": "redis://there"}, {"TAILWATCH_DATA": "folder"})
    assert (settings.redis, settings.data) == ("redis://there", None)


def test_calendars_and_actions(config):
    text = """
        calendars = { "*.L" = "XLON" }
        actions = [{ symbol = "A", time = 1970-01-02, split = 4, dividend = 0.2 }]
    """
    engine = load_settings(config(text), {}).engine()
    assert engine.calendars == (("*.L", "XLON"),)
    assert set(engine.actions) == {("A", 24 * HOUR, 4, SPLIT), ("A", 24 * HOUR, 0.2, DIVIDEND)}


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("17:00 America/New_York", (17 * HOUR, "America/New_York")),
        (" 5:30  Asia/Tokyo", (5 * HOUR + 30 * MINUTE, "Asia/Tokyo")),
        ("24:00 UTC", (24 * HOUR, "UTC")),
        ("00:00 Europe/London", (24 * HOUR, "Europe/London")),
    ],
)
def test_the_end_of_the_day(config, text, end):
    assert load_settings(config(f'day_ends = "{text}"'), {}).engine().day_ends == end
    assert load_settings({}, {"TAILWATCH_DAY_ENDS": text}).engine().day_ends == end


def test_only_both_sides_adds_the_short_one():
    assert not load_settings({}, {}).engine().has_short_side
    assert load_settings({}, {"TAILWATCH_SIDES": "both"}).engine().has_short_side
    assert not load_settings({"sides": "long"}, {"TAILWATCH_SIDES": "both"}).engine().has_short_side


def test_a_secret_in_a_file_beats_one_from_below_and_is_not_shown(config, tmp_path):
    (tmp_path / "secret").write_text("hunter2\n")
    environment = {"TAILWATCH_REDIS_PASSWORD_FILE": str(tmp_path / "secret")}
    settings = load_settings(config('redis_password = "old"'), environment)
    assert settings.redis_password == "hunter2"
    assert "hunter2" not in repr(settings)
