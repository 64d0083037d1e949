description: The paper's stages for unaccompanied singing, with values tuned on our corpus
extends: paper-mono
stages:
  pitch:
    window_samples: 2048  # with no guitar to keep out, a short window follows melismas better
    hop_samples: 256
    min_hz: 80
    max_hz: 1000
    bandwidth_hz: 5500
    sure_salience: 0.5  # Melodia's own thresholds drop some of any equally loud notes
    min_level: 0.04
  segmentation:
    gaussian_slope_cents_per_s: 850  # low enough for a step of a semitone
    envelope_step_cents: 60
    volume_dip_db: -5
    pitch_dip: false
  labelling: {sigma_semitones: 0.3}
  postprocess: {below_median_semitones: 12, above_median_semitones: 14}
