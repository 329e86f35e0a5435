"""IMUs with a true orientation: BROAD, phones, EuRoC, TUM VI and KITTI."""

from dataclasses import dataclass

import numpy as np
from scipy.io import loadmat
from scipy.spatial.transform import Rotation, Slerp

from datasets.common import covariances, honesty, newest, record, resample, rms, stack, write_bag

_SETTLING = 5.0  # Seconds that are not scored, except in BROAD, which marks its own.


@dataclass
class Inertial:
    """SI units; quaternions are x, y, z, w. `truth_t` holds the instants that are scored.

    Without a magnetometer the truth's heading is arbitrary, and the tilt alone is scored.
    """

    kind = 'orientation'

    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    truth_t: np.ndarray
    truth: np.ndarray
    mag_t: np.ndarray | None = None
    mag: np.ndarray | None = None
    onboard: np.ndarray | None = None
    speed_t: np.ndarray | None = None
    speed: np.ndarray | None = None

    def write(self, path):
        return write_bag(path, self._records())

    def _records(self):
        absent, frame = {'orientation_covariance': -np.eye(1, 9)[0]}, 'base_link'
        for k, t in enumerate(self.t):
            own = absent if self.onboard is None else {'orientation': self.onboard[k]}
            readings = {'angular_velocity': self.gyro[k], 'linear_acceleration': self.accel[k]}
            yield record(t, '/imu', 'sensor_msgs/msg/Imu', frame, **readings, **own)
        for t, field in () if self.mag is None else zip(self.mag_t, self.mag):
            yield record(t, '/mag', 'sensor_msgs/msg/MagneticField', frame, magnetic_field=field)
        for t, speed in () if self.speed is None else zip(self.speed_t, self.speed):
            twist = {'child_frame_id': frame, 'twist__twist__linear': (speed, 0, 0)}
            yield record(t, '/odom', 'nav_msgs/msg/Odometry', 'odom', **twist)
        for t, q in zip(self.truth_t, self.truth):
            yield record(t, '/truth', 'geometry_msgs/msg/QuaternionStamped', 'world', quaternion=q)

    def score(self, table):
        turns = Rotation.from_quat(stack(table, ('qx', 'qy', 'qz', 'qw')))
        return self.score_turns(table['t'], turns, covariances(table, 'xyz'))

    def score_turns(self, times, turns, stated=None):
        """Errors are in degrees. stated: the covariances of the error in world axes."""
        rows = newest(times, self.truth_t)
        wrong = turns[rows] * Rotation.from_quat(self.truth).inv()
        x, y, z = wrong.apply([0, 0, 1]).T
        tilts = np.column_stack([-y, x]) / np.sinc(np.arctan2(np.hypot(x, y), z) / np.pi)[:, None]
        errors = tilts if self.mag is None else wrong.as_rotvec()
        figures = {'rmse': np.degrees(rms(errors)), 'inclination_rmse': np.degrees(rms(tilts))}
        size = errors.shape[1]
        return figures if stated is None else figures | honesty(errors, stated[rows, :size, :size])

    def peer(self, name, delay=0.0):
        """name: onboard, or vqf with _offline and _speed. VQF has its default parameters.

        delay: VQF's estimates are carried forward by so many seconds, as `gyro_delay` does ours.
        """
        if name == 'onboard':
            return self.score_turns(self.t, Rotation.from_quat(self.onboard))
        import vqf

        steps = np.diff(self.t)
        step = float(np.mean(steps) if self.mag is None else np.median(steps))
        accel = self.accel
        if 'speed' in name:
            # A body that moves along x at v feels (dv/dt, 0, 0) + w x (v, 0, 0) beside gravity.
            velocity = np.outer(np.interp(self.t, self.speed_t, self.speed), [1, 0, 0])
            accel = accel - np.gradient(velocity, step, axis=0) - np.cross(self.gyro, velocity)
        field = None if self.mag is None else resample(self.t, self.mag_t, self.mag)
        streams = [it if it is None else it.copy(order='C') for it in (self.gyro, accel, field)]
        online = 'offline' not in name
        result = vqf.VQF(step).updateBatch(*streams) if online else vqf.offlineVQF(*streams, step)
        turns = Rotation.from_quat(
            result['quat6D' if field is None else 'quat9D'][:, [1, 2, 3, 0]]
        )
        ahead = Rotation.from_rotvec((self.gyro - result['bias']) * delay)
        return self.score_turns(self.t, turns * ahead)


def load_broad(path):
    """Every fifth sample of the phases of movement is scored."""
    trial = loadmat(path, squeeze_me=True)
    gyro, accel, mag, truth = (
        trial[key].astype(float) for key in ('imu_gyr', 'imu_acc', 'imu_mag', 'opt_quat')
    )
    t = np.arange(len(gyro)) / float(trial['sampling_rate'])
    (scored,) = np.nonzero((trial['movement'] != 0) & np.isfinite(truth.sum(axis=1)))
    truth = truth[scored[::5]][:, [1, 2, 3, 0]]
    return Inertial(t, gyro, accel, t[scored[::5]], truth, t, mag / 1e6)


def load_phone(folder):
    """The phone's streams are brought to the gyro's times. Scoring ends at a gap of over 1 s."""
    lead = np.loadtxt(folder / 'timeAlignment.txt')
    streams = []
    for name in (
        'gyroscope-calibrated',
        'accelerometer',
        'magnetometer-calibrated',
        'rotation-vector',
    ):
        rows = np.loadtxt(folder / f'{name}.txt')
        times, first = np.unique(rows[:, 0], return_index=True)
        streams.append((times + lead, rows[first, 1 : 5 if name == 'rotation-vector' else 4]))
    (t, gyro), accel, (mag_t, mag), (own_t, own) = streams
    covered = (own_t[0] <= t) & (t <= own_t[-1])
    t, gyro = t[covered], gyro[covered]
    end = min(times[np.argmax(np.diff(times, append=np.inf) > 1)] for times in (t, own_t))

    contents = loadmat(folder / 'truth.mat', simplify_cells=True)
    (capture,) = (value for key, value in contents.items() if key[0] != '_')
    matrices = capture['RigidBodies']['Rotations'].reshape(3, 3, -1).T  # Stored column by column.
    truth_t = np.arange(len(matrices)) / capture['FrameRate']
    scored = (
        np.isfinite(matrices.sum(axis=(1, 2))) & (t[0] + _SETTLING < truth_t) & (truth_t < end)
    )
    truth = Rotation.from_matrix(matrices[scored]).as_quat()
    onboard = Slerp(own_t, Rotation.from_quat(own))(t).as_quat()
    return Inertial(
        t, gyro, resample(t, *accel), truth_t[scored], truth, mag_t, mag / 1e6, onboard
    )


def _ride(t, gyro, accel, known_t, known, **speed):
    """Score at the IMU's times, up to 20 a second, except within the truth's gaps."""
    in_order = known_t > np.maximum.accumulate(np.r_[-np.inf, known_t[:-1]])
    known_t, known = known_t[in_order], known[in_order]
    instants = t[:: max(round(0.05 / np.median(np.diff(t))), 1)]
    instants = instants[
        (t[0] + _SETTLING < instants) & (known_t[0] <= instants) & (instants <= known_t[-1])
    ]
    steps = np.diff(known_t)
    around = np.maximum(np.searchsorted(known_t, instants) - 1, 0)
    instants = instants[steps[around] < 2.5 * np.median(steps)]
    return Inertial(t, gyro, accel, instants, Slerp(known_t, known)(instants).as_quat(), **speed)


def load_euroc(folder):
    """TUM VI has the same form."""
    imu, poses = np.loadtxt(folder / 'imu.csv', delimiter=','), np.loadtxt(folder / 'truth.txt')
    t = imu[:, 0] / 1e9
    known = Rotation.from_quat(poses[:, 4:8])
    return _ride(t - t[0], imu[:, 1:4], imu[:, 4:7], poses[:, 0] - t[0], known)


def load_kitti(folder):
    """The navigation unit's speed stands in for wheels: 2 % too fast, with 0.03 m/s of noise."""
    oxts = np.loadtxt(folder / 'oxts.txt')
    lines = (folder / 'timestamps.txt').read_text().splitlines()
    clock = np.array([line.split()[1].split(':') for line in lines], dtype=float) @ [3600, 60, 1]
    forward, upward = oxts[:, 8], oxts[:, 10]
    noise = 0.03 * np.random.default_rng(0).standard_normal(len(clock))
    speed = 1.02 * np.copysign(np.hypot(forward, upward), forward) + noise
    t, accel, gyro = clock, oxts[:, 11:14], oxts[:, 17:20]
    if (faster := folder / 'imu_100hz.txt').is_file():
        rows = np.loadtxt(faster, skiprows=2)
        t, accel, gyro = rows[:, 0], rows[:, 2:5], rows[:, 5:8]
    wheels = {'speed_t': clock[clock >= t[0]] - t[0], 'speed': speed[clock >= t[0]]}
    known = Rotation.from_euler('xyz', oxts[:, 3:6])
    return _ride(t - t[0], gyro, accel, clock - t[0], known, **wheels)
