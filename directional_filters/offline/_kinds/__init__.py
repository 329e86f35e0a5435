"""What the offline tools need of each kind: its CSV columns, its truth and its errors."""

from directional_filters.offline._kinds._base import Quantity
from directional_filters.offline._kinds._bearing import Direction
from directional_filters.offline._kinds._localization import PlanarPose
from directional_filters.offline._kinds._orientation import Orientation
from directional_filters.offline._kinds._position import Position

QUANTITIES: dict[str, Quantity] = {
    'bearing': Direction(),
    'orientation': Orientation(),
    'position': Position(),
    'localization': PlanarPose(),
}
