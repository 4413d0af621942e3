-- One line per ICU stay. Reads icustays, admissions and patients.
CREATE TABLE stays AS
WITH hospital_deaths AS (
    SELECT subject_id, min(deathtime) AS deathtime FROM admissions GROUP BY subject_id
),

joined AS (
    SELECT
        icustay_id,
        icustays.subject_id,
        hadm_id,
        dbsource,
        intime,
        coalesce(outtime, dischtime) AS outtime,
        dischtime,
        row_number() OVER (PARTITION BY hadm_id ORDER BY intime, icustay_id) = 1 AS first_stay,
        (epoch(intime) - epoch(dob)) / 86400 AS age_days,
        dod,
        -- dod is a date, so without a time of death the patient is taken to live out that day.
        coalesce(
            hospital_deaths.deathtime, date_trunc('day', dod) + INTERVAL '23:59:59'
        ) AS death_time
    FROM icustays
    LEFT JOIN admissions USING (hadm_id)
    LEFT JOIN patients ON patients.subject_id = icustays.subject_id
    LEFT JOIN hospital_deaths ON hospital_deaths.subject_id = icustays.subject_id
)

SELECT
    *,
    age_days > 6574 AS adult,
    -- Ages over 89 are disguised as about 300; their true median is 91.4.
    if(age_days / 365.25 > 150, 91.4, age_days / 365.25) AS age
FROM joined;
