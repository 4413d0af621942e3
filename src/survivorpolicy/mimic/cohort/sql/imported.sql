-- A bloc table of the published pipelines, in the form that the extraction gives its own.
-- Reads published (one line per bloc, with real ids and the onset) and stays (which may be empty).
CREATE MACRO moment(seconds) AS make_timestamp((seconds * 1e6)::BIGINT);

CREATE TABLE blocs AS
SELECT
    icustay_id,
    -- The step number of the trajectory files hides gaps, so blocs are numbered by the clock.
    (1 + (charttime - min(charttime) OVER (PARTITION BY icustay_id)) / 14400)::INTEGER AS bloc,
    moment(charttime) AS bloc_start,
    mechvent::INTEGER AS mechvent,
    NULL::INTEGER AS invasive,
    sofa::INTEGER AS sofa,
    gcs,
    creatinine,
    if(isfinite(pao2_fio2), pao2_fio2, NULL) AS pf_ratio,
    -- These files do not tell measured values from imputed ones.
    NULL::DOUBLE AS gcs_observed,
    NULL::DOUBLE AS creatinine_observed,
    NULL::DOUBLE AS map_observed,
    if(age / 365.25 > 150, 91.4, age / 365.25) AS age
FROM published;

CREATE TABLE onsets AS
SELECT DISTINCT icustay_id, moment(presumed_onset) AS onset FROM published;

CREATE TABLE screened AS
SELECT icustay_id, subject_id, intime, onset, death_time, ages.age, NULL::VARCHAR AS exclusion
FROM onsets
JOIN (SELECT icustay_id, min(age) AS age FROM blocs GROUP BY icustay_id) AS ages USING (icustay_id)
LEFT JOIN stays USING (icustay_id);
