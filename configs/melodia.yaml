description: The paper's stages for singing with guitar, tuned, with the strings damped first
extends: paper
stages:
  vocal_detection: {use: gmm, threshold: 0.6, smoothing_s: 1.5}
  pitch:
    string_damping_db: 10  # or else Melodia follows a loud guitar instead of the voice
    max_slope_cents_per_s: 8000  # keeps a contour from leaping between voice and string
    voicing_tolerance: 0.8
    min_salience: 0.22
    min_hz: 80
    max_hz: 900
    hop_samples: 512
    bandwidth_hz: 5500
  contour_filter:
    hop_samples: 512
    energy_exponent: 0.25
    smoothing_s: 2.0
    voice_bias: 4  # unbiased, the Gaussians take quiet phrases of old records for guitar
    min_vocal_share: 0.3
  segmentation:
    gaussian_slope_cents_per_s: 900  # low enough for a step of a semitone
    envelope_step_cents: 60
    volume_dip_db: -5
    pitch_dip: false
  labelling: {global_chroma: false}
  postprocess: {below_median_semitones: 10, above_median_semitones: 12}
