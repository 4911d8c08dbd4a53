import pytest

from mqtt.homes import SECRETS, Home, networked
from vm.virtual_boards import plug_in  # noqa: F401


@pytest.fixture
def make_home(make_bench):
    """Makes homes whose board has not booted. None may break MQTT's rules, or raise in a task."""
    homes = []

    def make(board=None, secrets=SECRETS, **options):
        homes.append(Home(make_bench(board or networked(), boot=False, **options), secrets))
        return homes[-1]

    yield make
    for home in homes:
        assert home.broker.mistakes == []
        assert [light.note for light in home.bench.backlights.values() if light.note] == []


@pytest.fixture
def home(make_home):
    """Connected, and announced."""
    return make_home().start()
