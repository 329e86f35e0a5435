# The public surface of commit 10b6889. test_released.py says what each part holds.
commands:
  inspect:
    --json:
      choices: []
      required: false
    argument 1:
      choices: []
      required: true
  replay:
    --force:
      choices: []
      required: false
    --json:
      choices: []
      required: false
    --output:
      choices: []
      required: false
    --param:
      choices: []
      required: false
    --params:
      choices: []
      required: false
    --report:
      choices: []
      required: false
    --topic:
      choices: []
      required: false
    --truth:
      choices: []
      required: false
    -o:
      choices: []
      required: false
    -p:
      choices: []
      required: false
    argument 1:
      choices: [bearing, orientation, position]
      required: true
    argument 2:
      choices: []
      required: true
  reproduce:
    --force:
      choices: []
      required: false
    --output:
      choices: []
      required: false
    --runs:
      choices: []
      required: false
    --seed:
      choices: []
      required: false
    -o:
      choices: []
      required: false
    argument 1:
      choices: []
      required: true
  simulate:
    --duration:
      choices: []
      required: false
    --force:
      choices: []
      required: false
    --output:
      choices: []
      required: true
    --seed:
      choices: []
      required: false
    -o:
      choices: []
      required: true
    argument 1:
      choices: [axial, bearing, orientation, position, spinning, tags]
      required: true
  tune:
    --evaluations:
      choices: []
      required: false
    --force:
      choices: []
      required: false
    --jobs:
      choices: []
      required: false
    --json:
      choices: []
      required: false
    --keep:
      choices: []
      required: false
    --output:
      choices: []
      required: true
    --param:
      choices: []
      required: false
    --params:
      choices: []
      required: false
    --report:
      choices: []
      required: false
    --seed:
      choices: []
      required: false
    --topic:
      choices: []
      required: false
    --truth:
      choices: []
      required: false
    -o:
      choices: []
      required: true
    -p:
      choices: []
      required: false
    argument 1:
      choices: [bearing, orientation, position]
      required: true
    argument 2:
      choices: []
      required: true
launch_arguments:
  bearing_filter.launch.py: [bearing_topic, direction_topic, fixed_frame, imu_topic, namespace, params_file,
    rviz, rviz_config, use_sim_time]
  demo.launch.py: [fixed_frame, namespace, rviz, rviz_config, use_sim_time]
  imu_filter.launch.py: [attitude_topic, fixed_frame, imu_topic, mag_topic, namespace, params_file, pose_topic,
    rviz, rviz_config, use_sim_time]
  orientation_filter.launch.py: [attitude_topic, fixed_frame, imu_topic, mag_topic, namespace, params_file,
    pose_topic, rviz, rviz_config, use_sim_time]
  play_bag.launch.py: [attitude_topic, bag, bearing_topic, direction_topic, fixed_frame, imu_topic, kind,
    loop, mag_topic, namespace, params_file, pose_topic, rate, rviz, rviz_config, use_sim_time]
  position_filter.launch.py: [bearing_topic, direction_topic, fixed_frame, namespace, params_file, rviz,
    rviz_config, use_sim_time]
messages:
  Bearing.msg: [std_msgs/Header header, string target, float64 azimuth, float64 elevation, float64 azimuth_std,
    float64 elevation_std]
  BinghamEstimate.msg: [std_msgs/Header header, string child_frame_id, geometry_msgs/Quaternion orientation,
    'geometry_msgs/Quaternion[3] axes', 'float64[3] concentrations', 'float64[9] covariance', geometry_msgs/Vector3
      gyro_bias]
  PositionEstimate.msg: [std_msgs/Header header, string target, geometry_msgs/Point position, geometry_msgs/Vector3
      velocity, 'float64[36] covariance', uint32 anchor_count]
  VmfEstimate.msg: [std_msgs/Header header, string target, geometry_msgs/Vector3 direction, float64 azimuth,
    float64 elevation, float64 kappa, 'float64[9] covariance', float64 cone95, bool axial]
parameters:
  estimators.Anchor:
    azimuth_scale:
    - float
    - true
    - 0.25
    - 4.0
    - []
    mounting_error:
    - tuple rad
    - true
    - -3.141592653589793
    - 3.141592653589793
    - []
    orientation:
    - tuple rad
    - true
    - -6.283185307179586
    - 6.283185307179586
    - [0, 3]
    position:
    - tuple m
    - true
    - -100000000.0
    - 100000000.0
    - [0, 3]
  estimators.BearingParameters:
    anchors:
    - dict
    - true
    - -.inf
    - .inf
    - []
    angle_unit:
    - str
    - true
    - -.inf
    - .inf
    - [rad, deg]
    axial:
    - bool
    - false
    - -.inf
    - .inf
    - []
    azimuth_clockwise:
    - bool
    - true
    - -.inf
    - .inf
    - []
    azimuth_offset:
    - float rad
    - true
    - -6.283185307179586
    - 6.283185307179586
    - []
    base_frame:
    - str
    - false
    - -.inf
    - .inf
    - []
    bearing_std:
    - float rad
    - true
    - 1.0e-06
    - 3.141592653589793
    - []
    bias_std:
    - float rad
    - true
    - 0.0
    - 1.0
    - []
    direction_type:
    - str
    - false
    - -.inf
    - .inf
    - [vector, pose]
    elevation_offset:
    - float rad
    - true
    - -3.141592653589793
    - 3.141592653589793
    - []
    gyro_unit:
    - str
    - true
    - -.inf
    - .inf
    - [rad/s, deg/s]
    imu_convention:
    - str
    - false
    - -.inf
    - .inf
    - [auto, enu, ned]
    maneuver_time:
    - float s
    - true
    - 0.001
    - 10000.0
    - []
    marker_rate:
    - float Hz
    - true
    - 0.0
    - 100.0
    - []
    max_delay:
    - float s
    - true
    - 0.0
    - 60.0
    - []
    max_targets:
    - int
    - true
    - 1.0
    - 100000.0
    - []
    outlier_share:
    - float
    - true
    - 0.0
    - 0.5
    - []
    publish_tf:
    - bool
    - true
    - -.inf
    - .inf
    - []
    queue_size:
    - int
    - false
    - 1.0
    - 100000.0
    - []
    reacquire_time:
    - float s
    - true
    - 0.0
    - 1000000.0
    - []
    rest_bias_std:
    - float rad
    - true
    - 0.0
    - 1.0
    - []
    target:
    - str
    - true
    - -.inf
    - .inf
    - []
    target_expiry:
    - float s
    - true
    - 0.01
    - 1000000000.0
    - []
    target_frame:
    - str
    - true
    - -.inf
    - .inf
    - []
    timeout:
    - float s
    - true
    - 0.01
    - 1000000.0
    - []
    timing_std:
    - float s
    - true
    - 0.0
    - 10.0
    - []
    turn_rate:
    - float rad/s
    - true
    - 1.0e-09
    - 100.0
    - []
  estimators.OrientationParameters:
    acceleration_bias_std:
    - float m/s^2
    - true
    - 0.0
    - 2.0
    - []
    acceleration_noise:
    - float m/s^2/sqrt(Hz)
    - true
    - 1.0e-06
    - 10.0
    - []
    acceleration_unit:
    - str
    - true
    - -.inf
    - .inf
    - [m/s^2, g]
    alignment_std:
    - float rad
    - true
    - 0.0
    - 0.5
    - []
    attitude_std:
    - float rad
    - true
    - 1.0e-05
    - 3.141592653589793
    - []
    base_frame:
    - str
    - false
    - -.inf
    - .inf
    - []
    gyro_bias_std:
    - float rad/s
    - true
    - 1.0e-07
    - 0.5
    - []
    gyro_bias_walk:
    - float rad/s/sqrt(s)
    - true
    - 0.0
    - 0.1
    - []
    gyro_delay:
    - float s
    - true
    - 0.0
    - 0.1
    - []
    gyro_noise:
    - float rad/s/sqrt(Hz)
    - true
    - 1.0e-07
    - 1.0
    - []
    gyro_scale_std:
    - float
    - true
    - 0.0
    - 0.1
    - []
    gyro_unit:
    - str
    - true
    - -.inf
    - .inf
    - [rad/s, deg/s]
    hard_iron:
    - tuple
    - true
    - -.inf
    - .inf
    - []
    imu_convention:
    - str
    - false
    - -.inf
    - .inf
    - [auto, enu, ned]
    magnetic_declination:
    - float rad
    - true
    - -3.141592653589793
    - 3.141592653589793
    - []
    magnetic_disturbance:
    - float
    - true
    - 1.0e-05
    - 1.0
    - []
    magnetic_noise:
    - float 1/sqrt(Hz)
    - true
    - 1.0e-06
    - 1.0
    - []
    magnetic_offset_std:
    - float
    - true
    - 0.0
    - 2.0
    - []
    marker_rate:
    - float Hz
    - true
    - 0.0
    - 100.0
    - []
    max_delay:
    - float s
    - true
    - 0.0
    - 60.0
    - []
    publish_tf:
    - bool
    - true
    - -.inf
    - .inf
    - []
    quaternion_heading_std:
    - float rad
    - true
    - 1.0e-05
    - 1.0
    - []
    quaternion_tilt_std:
    - float rad
    - true
    - 1.0e-05
    - 1.0
    - []
    queue_size:
    - int
    - false
    - 1.0
    - 100000.0
    - []
    source:
    - str
    - true
    - -.inf
    - .inf
    - [auto, quaternion, raw]
    timeout:
    - float s
    - true
    - 0.01
    - 1000000.0
    - []
    turn_rate_std:
    - float rad/s
    - true
    - 0.0001
    - 50.0
    - []
    world_frame:
    - str
    - true
    - -.inf
    - .inf
    - []
  estimators.PositionParameters:
    anchors:
    - dict
    - true
    - -.inf
    - .inf
    - []
    angle_unit:
    - str
    - true
    - -.inf
    - .inf
    - [rad, deg]
    azimuth_clockwise:
    - bool
    - true
    - -.inf
    - .inf
    - []
    azimuth_offset:
    - float rad
    - true
    - -6.283185307179586
    - 6.283185307179586
    - []
    bearing_std:
    - float rad
    - true
    - 1.0e-06
    - 3.141592653589793
    - []
    bias_std:
    - float rad
    - true
    - 0.0
    - 1.0
    - []
    direction_type:
    - str
    - false
    - -.inf
    - .inf
    - [vector, pose]
    drift_factor:
    - float
    - true
    - 0.0
    - 100.0
    - []
    elevation_offset:
    - float rad
    - true
    - -3.141592653589793
    - 3.141592653589793
    - []
    height_spread:
    - float m
    - true
    - 0.001
    - 1000000.0
    - []
    initial_range:
    - float m
    - true
    - 0.01
    - 10000000.0
    - []
    maneuver_time:
    - float s
    - true
    - 0.001
    - 10000.0
    - []
    marker_rate:
    - float Hz
    - true
    - 0.0
    - 100.0
    - []
    max_delay:
    - float s
    - true
    - 0.0
    - 60.0
    - []
    max_targets:
    - int
    - true
    - 1.0
    - 100000.0
    - []
    method:
    - str
    - true
    - -.inf
    - .inf
    - [ekf, ukf, particle]
    outlier_share:
    - float
    - true
    - 0.0
    - 0.5
    - []
    particles:
    - int
    - true
    - 100.0
    - 1000000.0
    - []
    publish_tf:
    - bool
    - true
    - -.inf
    - .inf
    - []
    queue_size:
    - int
    - false
    - 1.0
    - 100000.0
    - []
    reacquire_time:
    - float s
    - true
    - 0.0
    - 1000000.0
    - []
    seed:
    - int
    - false
    - 0.0
    - 2147483647.0
    - []
    speed:
    - float m/s
    - true
    - 1.0e-06
    - 10000.0
    - []
    target:
    - str
    - true
    - -.inf
    - .inf
    - []
    target_expiry:
    - float s
    - true
    - 0.01
    - 1000000000.0
    - []
    target_frame:
    - str
    - true
    - -.inf
    - .inf
    - []
    timeout:
    - float s
    - true
    - 0.01
    - 1000000.0
    - []
    timing_std:
    - float s
    - true
    - 0.0
    - 10.0
    - []
    vertical_speed:
    - float m/s
    - true
    - 1.0e-06
    - 10000.0
    - []
    world_frame:
    - str
    - false
    - -.inf
    - .inf
    - []
python_names:
  cli.main: {__call__: argv=}
  distributions.BayesianComplexWatsonMixture: {__init__: axes kappas counts, as_watson_mixture: '', axes: null,
    counts: null, dimension: null, entropy: null, fit: points weights= n_components= rng= * prior= max_iterations=,
    kappas: null, logpdf: points, mode: null, pdf: points, responsibilities: points, sample: n rng, scatter: null,
    weights: null}
  distributions.Bingham: {__init__: axes concentration, as_conditioned_gaussian: '', as_gaussian: '',
    as_von_mises: '', axes: null, compose: other, concentration: null, convolve: other, covariance: null,
    deterministic_samples: points_per_axis= * mode_share=, dimension: null, entropy: null, fit: points
      weights=, from_conditioned_gaussian: gaussian, from_distribution: other, from_gaussian: gaussian,
    from_rotation_covariance: mode covariance, from_scatter: scatter, from_von_mises: von_mises, log_normalizer: null,
    logpdf: points, mean_resultant: null, mode: null, multiply: other, pdf: points, rotation_covariance: null,
    sample: n rng, scatter: null}
  distributions.CircularDirac: {__init__: points weights=, cdf: points start=, circular_variance: null,
    convolve: other, deterministic_samples: n= method=, dimension: null, effective_size: null, entropy: null,
    fit: points weights=, from_distribution: other n= method=, mean: null, mode: null, multiply: other,
    points: null, resample: n rng, reweight: log_likelihood, sample: n rng, shift: offset, transform: function,
    trigonometric_moment: k=, weights: null}
  distributions.CircularFourier: {__init__: coefficients form=, cdf: points start=, circular_variance: null,
    coefficients: null, convolve: other, deterministic_samples: n= method=, dimension: null, entropy: null,
    fit: points weights= n_coefficients= form=, form: null, from_distribution: other n_coefficients= form=,
    logpdf: points, mean: null, mode: null, multiply: other, pdf: points, sample: n rng, shift: offset,
    trigonometric_moment: k=}
  distributions.CircularMixture: {__init__: components weights=, cdf: points start=, circular_variance: null,
    components: null, convolve: other, deterministic_samples: n= method=, dimension: null, entropy: null,
    fit: points weights= n_components= rng=, logpdf: points, mean: null, mode: null, multiply: other,
    pdf: points, sample: n rng, shift: offset, trigonometric_moment: k=, weights: null}
  distributions.CircularUniform: {__init__: '', cdf: points start=, circular_variance: null, convolve: other,
    deterministic_samples: n= method=, dimension: null, entropy: null, logpdf: points, mean: null, mode: null,
    multiply: other, pdf: points, sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.ComplexAngularCentralGaussian: {__init__: matrix, dimension: null, entropy: null, fit: points
      weights=, from_distribution: other, from_scatter: scatter, log_normalizer: null, logpdf: points,
    matrix: null, mode: null, pdf: points, sample: n rng, scatter: null}
  distributions.ComplexBingham: {__init__: matrix, as_bingham: '', axes: null, concentration: null, dimension: null,
    entropy: null, fit: points weights=, from_distribution: other, from_scatter: scatter, log_normalizer: null,
    logpdf: points, matrix: null, mode: null, multiply: other, pdf: points, sample: n rng, scatter: null}
  distributions.ComplexWatson: {__init__: mean kappa, as_bingham: '', as_complex_bingham: '', dimension: null,
    entropy: null, fit: points weights=, from_distribution: other, from_scatter: scatter, kappa: null,
    log_normalizer: null, logpdf: points, mean: null, mode: null, multiply: other, pdf: points, sample: n
      rng, scatter: null}
  distributions.ComplexWatsonMixture: {__init__: components weights=, components: null, dimension: null,
    entropy: null, fit: points weights= n_components= rng= * max_iterations=, logpdf: points, mode: null,
    pdf: points, responsibilities: points, sample: n rng, scatter: null, weights: null}
  distributions.CustomCircular: {__init__: log_density breakpoints=, breakpoints: null, cdf: points start=,
    circular_variance: null, convolve: other, deterministic_samples: n= method=, dimension: null, entropy: null,
    from_distribution: other, log_density: null, log_normalizer: null, logpdf: points, mean: null, mode: null,
    multiply: other, pdf: points, sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.CustomToroidal: {__init__: log_density dimension=, circular_variance: null, convolve: other,
    correlation: kind= axes=, deterministic_samples: '', dimension: null, embedded_covariance: null, embedded_mean: null,
    entropy: null, from_distribution: other, log_density: null, log_normalizer: null, logpdf: points,
    marginal: axis, mean: null, mode: null, multiply: other, pdf: points, sample: n rng, shift: offset,
    trigonometric_moment: k=}
  distributions.Gaussian: {__init__: mean covariance, convolve: other, covariance: null, dimension: null,
    entropy: null, fit: points weights=, logpdf: points, mean: null, mode: null, multiply: other, pdf: points,
    sample: n rng}
  distributions.GeneralizedVonMises: {__init__: means kappas, cdf: points start=, circular_variance: null,
    convolve: other, deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights=
      order=, from_distribution: other order=, kappas: null, log_normalizer: null, logpdf: points, mean: null,
    means: null, mode: null, multiply: other, pdf: points, sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.PiecewiseConstant: {__init__: weights, cdf: points start=, circular_variance: null, convolve: other,
    deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights= n_cells=,
    from_distribution: other n_cells=, logpdf: points, mean: null, mode: null, multiply: other, pdf: points,
    sample: n rng, shift: offset, trigonometric_moment: k=, weights: null}
  distributions.SE2Bingham: {__init__: matrix, as_gaussian: '', compose: other, covariance: null, deterministic_samples: '',
    dimension: null, embedded_covariance: null, embedded_mean: null, entropy: null, fit: points weights=,
    from_blocks: c1 c2 c3, from_distribution: other, from_scatter: scatter, log_normalizer: null, logpdf: points,
    marginal: axis, matrix: null, mode: null, multiply: other, pdf: points, sample: n rng, scatter: null}
  distributions.SE2Dirac: {__init__: points weights=, as_gaussian: '', compose: other, dimension: null,
    dual_quaternions: null, effective_size: null, embedded_covariance: null, embedded_mean: null, entropy: null,
    fit: points weights=, from_distribution: other, marginal: axis, mean: null, mode: null, multiply: other,
    points: null, poses: null, resample: n rng, reweight: log_likelihood, sample: n rng, scatter: null,
    transform: function, weights: null}
  distributions.SE2PartiallyWrappedNormal: {__init__: mean covariance, as_gaussian: '', compose: other,
    convolve: other, covariance: null, deterministic_samples: '', dimension: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights=, from_distribution: other, logpdf: points,
    marginal: axis, mean: null, mode: null, multiply: other, pdf: points, sample: n rng, scatter: null}
  distributions.SphericalDirac: {__init__: points weights=, compose: other, covariance: null, dimension: null,
    effective_size: null, entropy: null, fit: points weights=, from_distribution: other, mean: null, mean_axis: null,
    mean_resultant: null, mode: null, multiply: other, points: null, resample: n rng, reweight: log_likelihood,
    sample: n rng, scatter: null, transform: function, weights: null}
  distributions.SphericalUniform: {__init__: dimension=, compose: other, convolve: other, covariance: null,
    deterministic_samples: '', dimension: null, entropy: null, log_normalizer: null, logpdf: points, mean_resultant: null,
    mode: null, multiply: other, pdf: points, sample: n rng, scatter: null}
  distributions.ToroidalDirac: {__init__: points weights=, circular_variance: null, convolve: other, correlation: kind=
      axes=, deterministic_samples: '', dimension: null, effective_size: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights=, from_distribution: other, marginal: axis,
    mean: null, mode: null, multiply: other, points: null, resample: n rng, reweight: log_likelihood,
    sample: n rng, shift: offset, transform: function, trigonometric_moment: k=, weights: null}
  distributions.ToroidalFourier: {__init__: coefficients form=, circular_variance: null, coefficients: null,
    convolve: other, correlation: kind= axes=, deterministic_samples: '', dimension: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights= n_coefficients= form=, form: null, from_distribution: other
      n_coefficients= form=, logpdf: points, marginal: axis, mean: null, mode: null, multiply: other,
    pdf: points, sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.ToroidalMixture: {__init__: components weights=, circular_variance: null, components: null,
    convolve: other, correlation: kind= axes=, deterministic_samples: '', dimension: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights= n_components= rng=, logpdf: points, marginal: axis,
    mean: null, mode: null, multiply: other, pdf: points, sample: n rng, shift: offset, trigonometric_moment: k=,
    weights: null}
  distributions.ToroidalUniform: {__init__: dimension=, circular_variance: null, convolve: other, correlation: kind=
      axes=, deterministic_samples: '', dimension: null, embedded_covariance: null, embedded_mean: null,
    entropy: null, logpdf: points, marginal: axis, mean: null, mode: null, multiply: other, pdf: points,
    sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.ToroidalVonMisesMatrix: {__init__: location kappa coupling, circular_variance: null, convolve: other,
    correlation: kind= axes=, coupling: null, deterministic_samples: '', dimension: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights=, from_distribution: other, kappa: null, location: null,
    log_normalizer: null, logpdf: points, marginal: axis, mean: null, mode: null, multiply: other, pdf: points,
    sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.ToroidalVonMisesSine: {__init__: mean kappa coupling, circular_variance: null, convolve: other,
    correlation: kind= axes=, coupling: null, deterministic_samples: '', dimension: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights=, from_distribution: other, kappa: null, log_normalizer: null,
    logpdf: points, marginal: axis, mean: null, mode: null, multiply: other, pdf: points, sample: n rng,
    shift: offset, trigonometric_moment: k=}
  distributions.ToroidalWrappedNormal: {__init__: mean covariance, circular_variance: null, convolve: other,
    correlation: kind= axes=, covariance: null, deterministic_samples: '', dimension: null, embedded_covariance: null,
    embedded_mean: null, entropy: null, fit: points weights=, from_distribution: other, logpdf: points,
    marginal: axis, mean: null, mode: null, multiply: other, pdf: points, sample: n rng, shift: offset,
    trigonometric_moment: k=}
  distributions.VonMises: {__init__: mean kappa, cdf: points start=, circular_variance: null, convolve: other,
    deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights=, from_distribution: other,
    kappa: null, log_normalizer: null, logpdf: points, mean: null, mode: null, multiply: other, pdf: points,
    sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.VonMisesFisher: {__init__: mean kappa, as_von_mises: '', cone_angle: probability=, convolve: other,
    covariance: null, deterministic_samples: orbits= points_per_orbit=, dimension: null, entropy: null,
    fit: points weights=, from_distribution: other, from_mean_resultant: mean_resultant, from_von_mises: von_mises,
    kappa: null, log_normalizer: null, logpdf: points, mean: null, mean_resultant: null, mode: null, multiply: other,
    pdf: points, sample: n rng, scatter: null}
  distributions.Watson: {__init__: mean kappa, as_bingham: '', compose: other, convolve: other, covariance: null,
    deterministic_samples: points_per_axis= * mode_share=, dimension: null, entropy: null, fit: points
      weights=, from_distribution: other, kappa: null, log_normalizer: null, logpdf: points, mean: null,
    mean_resultant: null, mode: null, multiply: other, pdf: points, sample: n rng, scatter: null}
  distributions.WrappedCauchy: {__init__: mean gamma, cdf: points start=, circular_variance: null, convolve: other,
    deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights=, from_distribution: other,
    gamma: null, logpdf: points, mean: null, mode: null, multiply: other, pdf: points, sample: n rng,
    shift: offset, trigonometric_moment: k=}
  distributions.WrappedExponential: {__init__: rate, cdf: points start=, circular_variance: null, convolve: other,
    deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights=, from_distribution: other,
    logpdf: points, mean: null, mode: null, multiply: other, pdf: points, rate: null, sample: n rng, shift: offset,
    trigonometric_moment: k=}
  distributions.WrappedLaplace: {__init__: rate asymmetry=, asymmetry: null, cdf: points start=, circular_variance: null,
    convolve: other, deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights=,
    from_distribution: other, logpdf: points, mean: null, mode: null, multiply: other, pdf: points, rate: null,
    sample: n rng, shift: offset, trigonometric_moment: k=}
  distributions.WrappedNormal: {__init__: mean sigma, cdf: points start=, circular_variance: null, convolve: other,
    deterministic_samples: n= method=, dimension: null, entropy: null, fit: points weights=, from_distribution: other,
    logpdf: points, mean: null, mode: null, multiply: other method=, pdf: points, sample: n rng, shift: offset,
    sigma: null, trigonometric_moment: k=}
  distributions.dual_quaternions_from_poses: {__call__: poses}
  distributions.poses_from_dual_quaternions: {__call__: dual_quaternions}
  distributions.se2_compose: {__call__: first second}
  distributions.se2_inverse: {__call__: points}
  errors.InputError: {BaseException: null, Exception: null, InputError: null, ValueError: null, object: null}
  estimators.Anchor: {__init__: '* position= orientation= mounting_error= azimuth_scale=', as_values: '',
    azimuth_scale: null, mounting_error: null, orientation: null, position: null, with_values: values}
  estimators.AttitudeMeasurement: {__init__: stamp orientation covariance=, covariance: null, orientation: null,
    stamp: null}
  estimators.BearingEstimate: {__init__: stamp target direction kappa cone95 axial=, axial: null, azimuth: null,
    cone95: null, covariance: null, direction: null, distribution: null, elevation: null, kappa: null,
    stamp: null, target: null}
  estimators.BearingEstimator: {__init__: parameters=, forecast: stamp, parameters: null, reset: '', run: measurements,
    update: measurement}
  estimators.BearingMeasurement: {__init__: stamp azimuth elevation= azimuth_std= elevation_std= target=
      frame= pose=, azimuth: null, azimuth_std: null, elevation: null, elevation_std: null, frame: null,
    pose: null, stamp: null, target: null}
  estimators.BearingParameters: {__init__: '* timeout= max_delay= queue_size= marker_rate= publish_tf=
      anchors= angle_unit= azimuth_clockwise= azimuth_offset= elevation_offset= direction_type= target=
      max_targets= target_expiry= target_frame= imu_convention= gyro_unit= base_frame= bearing_std= bias_std=
      timing_std= outlier_share= maneuver_time= reacquire_time= turn_rate= rest_bias_std= axial=', anchors: null,
    angle_unit: null, as_values: '', axial: null, azimuth_clockwise: null, azimuth_offset: null, base_frame: null,
    bearing_std: null, bias_std: null, direction_type: null, elevation_offset: null, gyro_unit: null,
    imu_convention: null, maneuver_time: null, marker_rate: null, max_delay: null, max_targets: null,
    outlier_share: null, publish_tf: null, queue_size: null, reacquire_time: null, rest_bias_std: null,
    target: null, target_expiry: null, target_frame: null, timeout: null, timing_std: null, turn_rate: null,
    with_values: values}
  estimators.ImuMeasurement: {__init__: stamp gyro= acceleration= orientation= covariance=, acceleration: null,
    covariance: null, gyro: null, orientation: null, stamp: null}
  estimators.Innovation: {__init__: stamp source distance dof log_likelihood rejection=, distance: null,
    dof: null, log_likelihood: null, rejection: null, source: null, stamp: null}
  estimators.MagneticMeasurement: {__init__: stamp field, field: null, stamp: null}
  estimators.OrientationEstimate: {__init__: stamp orientation axes concentrations covariance gyro_bias,
    axes: null, concentrations: null, covariance: null, distribution: null, gyro_bias: null, orientation: null,
    stamp: null}
  estimators.OrientationEstimator: {__init__: parameters=, forecast: stamp, parameters: null, reset: '',
    run: measurements, update: measurement}
  estimators.OrientationParameters: {__init__: '* timeout= max_delay= queue_size= marker_rate= publish_tf=
      imu_convention= gyro_unit= base_frame= world_frame= acceleration_unit= hard_iron= source= magnetic_declination=
      gyro_noise= gyro_bias_std= gyro_bias_walk= gyro_scale_std= gyro_delay= acceleration_noise= acceleration_bias_std=
      magnetic_noise= magnetic_disturbance= magnetic_offset_std= alignment_std= quaternion_tilt_std= quaternion_heading_std=
      attitude_std= turn_rate_std=', acceleration_bias_std: null, acceleration_noise: null, acceleration_unit: null,
    alignment_std: null, as_values: '', attitude_std: null, base_frame: null, gyro_bias_std: null, gyro_bias_walk: null,
    gyro_delay: null, gyro_noise: null, gyro_scale_std: null, gyro_unit: null, hard_iron: null, imu_convention: null,
    magnetic_declination: null, magnetic_disturbance: null, magnetic_noise: null, magnetic_offset_std: null,
    marker_rate: null, max_delay: null, publish_tf: null, quaternion_heading_std: null, quaternion_tilt_std: null,
    queue_size: null, source: null, timeout: null, turn_rate_std: null, with_values: values, world_frame: null}
  estimators.Pose: {__init__: position= orientation=, orientation: null, position: null}
  estimators.PositionEstimate: {__init__: stamp target position velocity covariance anchor_count, anchor_count: null,
    covariance: null, position: null, stamp: null, target: null, velocity: null}
  estimators.PositionEstimator: {__init__: parameters=, forecast: stamp, parameters: null, reset: '',
    run: measurements, update: measurement}
  estimators.PositionParameters: {__init__: '* timeout= max_delay= queue_size= marker_rate= publish_tf=
      anchors= angle_unit= azimuth_clockwise= azimuth_offset= elevation_offset= direction_type= target=
      max_targets= target_expiry= target_frame= world_frame= bearing_std= bias_std= timing_std= outlier_share=
      maneuver_time= reacquire_time= method= speed= vertical_speed= height_spread= drift_factor= initial_range=
      particles= seed=', anchors: null, angle_unit: null, as_values: '', azimuth_clockwise: null, azimuth_offset: null,
    bearing_std: null, bias_std: null, direction_type: null, drift_factor: null, elevation_offset: null,
    height_spread: null, initial_range: null, maneuver_time: null, marker_rate: null, max_delay: null,
    max_targets: null, method: null, outlier_share: null, particles: null, publish_tf: null, queue_size: null,
    reacquire_time: null, seed: null, speed: null, target: null, target_expiry: null, target_frame: null,
    timeout: null, timing_std: null, vertical_speed: null, with_values: values, world_frame: null}
  estimators.Track: {__init__: estimates innovations, estimates: null, innovations: null, stamps: null}
  filters.AoaEKF: {__init__: state, predict: transition noise_covariance, state: null, update: z noise_kappa
      anchors orientations=}
  filters.AoaParticleFilter: {__init__: state rng n_particles=, points: null, predict: transition noise_covariance,
    state: null, update: z noise_kappa anchors orientations=, update_likelihood: log_likelihood, weights: null}
  filters.AoaUKF: {__init__: state spread=, predict: transition noise_covariance, state: null, update: z
      noise_kappa anchors orientations=}
  filters.AxialKalmanFilter: {__init__: state, predict: noise, predict_nonadditive: function noise_points
      noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_nonlinear: function
      z noise}
  filters.BinghamFilter: {__init__: state points_per_axis=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_direction: z
      noise_kappa reference, update_likelihood: log_likelihood, update_nonlinear: function z noise, update_progressive: log_likelihood
      threshold= max_steps=}
  filters.CircularFourierFilter: {__init__: state n_coefficients= form=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, predict_transition: log_transition,
    state: null, update: z noise, update_likelihood: log_likelihood, update_nonlinear: function z noise}
  filters.CircularGridFilter: {__init__: state n_points=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, predict_transition: log_transition,
    state: null, update: z noise, update_likelihood: log_likelihood, update_nonlinear: function z noise}
  filters.CircularParticleFilter: {__init__: state rng n_particles=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_nonlinear: function z noise}
  filters.CircularUKF: {__init__: state, predict: noise, predict_nonadditive: function noise_points noise_weights=,
    predict_nonlinear: function noise, state: null, update: z noise, update_nonlinear: function z noise}
  filters.ConstrainedUKF: {__init__: state, angle: null, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_nonlinear: function
      z noise}
  filters.PiecewiseConstantFilter: {__init__: state n_cells=, measurement_matrix: function noise n_cells=,
    predict: noise, predict_matrix: matrix, predict_nonadditive: function noise_points noise_weights=,
    predict_nonlinear: function noise, predict_transition: log_transition, state: null, transition_matrix: function
      noise, update: z noise, update_likelihood: log_likelihood, update_matrix: z matrix, update_nonlinear: function
      z noise}
  filters.SE2BinghamFilter: {__init__: state, predict: noise, predict_nonadditive: function noise_points
      noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_nonlinear: function z noise, update_progressive: log_likelihood threshold= max_steps=}
  filters.SE2UKF: {__init__: state, predict: noise, predict_nonadditive: function noise_points noise_weights=,
    predict_nonlinear: function noise, state: null, update: z noise, update_nonlinear: function z noise}
  filters.SphericalParticleFilter: {__init__: state rng n_particles=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_nonlinear: function z noise}
  filters.SphericalUKF: {__init__: state, predict: noise, predict_nonadditive: function noise_points noise_weights=,
    predict_nonlinear: function noise, state: null, update: z noise, update_nonlinear: function z noise}
  filters.ToroidalFourierFilter: {__init__: state n_coefficients= form=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, predict_transition: log_transition,
    state: null, update: z noise, update_likelihood: log_likelihood, update_nonlinear: function z noise}
  filters.ToroidalParticleFilter: {__init__: state rng n_particles=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_nonlinear: function z noise}
  filters.ToroidalUKF: {__init__: state, predict: noise, predict_nonadditive: function noise_points noise_weights=,
    predict_nonlinear: function noise, state: null, update: z noise, update_nonlinear: function z noise}
  filters.ToroidalWrappedNormalFilter: {__init__: state * n_random= rng=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_nonlinear: function z noise, update_progressive: log_likelihood threshold= max_steps=}
  filters.VonMisesFilter: {__init__: state n_samples= method= * n_random= rng=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_linearized: function z noise, update_nonlinear: function z noise, update_progressive: log_likelihood
      threshold= max_steps=}
  filters.VonMisesFisherFilter: {__init__: state orbits= points_per_orbit= * n_random= rng=, predict: noise_kappa
      rotation=, predict_nonadditive: function noise_points noise_weights=, predict_nonlinear: function
      noise_kappa, state: null, update: z noise_kappa rotation=, update_likelihood: log_likelihood, update_nonlinear: function
      z noise, update_progressive: log_likelihood threshold= max_steps=}
  filters.WrappedNormalFilter: {__init__: state n_samples= method= * n_random= rng=, predict: noise, predict_nonadditive: function
      noise_points noise_weights=, predict_nonlinear: function noise, state: null, update: z noise, update_likelihood: log_likelihood,
    update_nonlinear: function z noise, update_progressive: log_likelihood threshold= max_steps=}
  filters.additive_noise_log_likelihood: {__call__: function z noise}
  filters.kappa_from_sigma: {__call__: sigma elevation_sigma=}
  filters.sigma_from_kappa: {__call__: kappa}
  offline.ReplayResult: {__init__: '* kind input topics messages duration estimates frame rejections repairs
      warnings truth= track=', duration: null, estimates: null, frame: null, input: null, kind: null,
    messages: null, rejections: null, repairs: null, topics: null, track: null, truth: null, warnings: null}
  offline.load_parameters: {__call__: kind path=}
  offline.replay: {__call__: kind recording * parameters= topics= truth= output= report= force= keep_track=
      progress=}
  offline.simulate: {__call__: scenario output * duration= seed= force= progress=}
  plotting.plot: {__call__: distribution kind= ax= * n_samples= rng=}
  plotting.plot_kinds: {__call__: distribution}
replayed:
  bearing:
    csv: [stamp, target, x, y, z, azimuth, elevation, kappa, cone95]
    estimates: [stamp, target, direction, kappa, cone95, axial]
    innovations: [stamp, source, distance, dof, log_likelihood, rejection]
    truth: [rmse, coverage, size, count]
  orientation:
    csv: [stamp, qx, qy, qz, qw, roll, pitch, yaw, cov_xx, cov_xy, cov_xz, cov_yy, cov_yz, cov_zz, bias_x,
      bias_y, bias_z]
    estimates: [stamp, orientation, axes, concentrations, covariance, gyro_bias]
    innovations: [stamp, source, distance, dof, log_likelihood, rejection]
    truth: [rmse, inclination_rmse, coverage, size, count]
  position:
    csv: [stamp, target, x, y, z, cov_xx, cov_xy, cov_xz, cov_yy, cov_yz, cov_zz, vx, vy, vz, anchor_count]
    estimates: [stamp, target, position, velocity, covariance, anchor_count]
    innovations: [stamp, source, distance, dof, log_likelihood, rejection]
    truth: [rmse, coverage, size, count]
topics:
  bearing: {/tf: tf2_msgs/msg/TFMessage, bearing: directional_filters/msg/Bearing, direction: geometry_msgs/msg/Vector3Stamped,
    imu: sensor_msgs/msg/Imu, tf_static: tf2_msgs/msg/TFMessage, ~/direction: geometry_msgs/msg/Vector3Stamped,
    ~/estimate: directional_filters/msg/VmfEstimate}
  orientation: {/tf: tf2_msgs/msg/TFMessage, attitude: geometry_msgs/msg/QuaternionStamped, imu: sensor_msgs/msg/Imu,
    mag: sensor_msgs/msg/MagneticField, pose: geometry_msgs/msg/PoseWithCovarianceStamped, tf_static: tf2_msgs/msg/TFMessage,
    ~/estimate: directional_filters/msg/BinghamEstimate, ~/imu: sensor_msgs/msg/Imu, ~/pose: geometry_msgs/msg/PoseWithCovarianceStamped}
  position: {/tf: tf2_msgs/msg/TFMessage, bearing: directional_filters/msg/Bearing, direction: geometry_msgs/msg/Vector3Stamped,
    tf_static: tf2_msgs/msg/TFMessage, ~/estimate: directional_filters/msg/PositionEstimate, ~/pose: geometry_msgs/msg/PoseWithCovarianceStamped}
tuple_fields:
  estimators.AttitudeMeasurement: [stamp, orientation, covariance]
  estimators.BearingEstimate: [stamp, target, direction, kappa, cone95, axial]
  estimators.BearingMeasurement: [stamp, azimuth, elevation, azimuth_std, elevation_std, target, frame,
    pose]
  estimators.ImuMeasurement: [stamp, gyro, acceleration, orientation, covariance]
  estimators.Innovation: [stamp, source, distance, dof, log_likelihood, rejection]
  estimators.MagneticMeasurement: [stamp, field]
  estimators.OrientationEstimate: [stamp, orientation, axes, concentrations, covariance, gyro_bias]
  estimators.Pose: [position, orientation]
  estimators.PositionEstimate: [stamp, target, position, velocity, covariance, anchor_count]
