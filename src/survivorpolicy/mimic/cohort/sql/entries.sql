-- One value per adult stay, timestamp and variable around the onset, and the flaws met on the way.
-- Reads stays, onsets, chartevents and labevents.
CREATE TABLE items AS
SELECT unnest(getvariable('items')::STRUCT(variable VARCHAR, itemid INTEGER)[], recursive := true);

-- The range of possible values, and the published pipeline's, in which NULL is no limit.
CREATE TABLE limits AS
FROM (
    VALUES
    ('gcs', 3, 15, NULL, NULL),
    ('gcs_eye', 1, 4, NULL, NULL),
    ('gcs_motor', 1, 6, NULL, NULL),
    ('gcs_verbal', 1, 5, NULL, NULL),
    ('rass', -5, 4, NULL, NULL),
    ('sbp', 0, 300, NULL, 300),
    ('dbp', 0, 200, 0, 200),
    ('map', 0, 200, 0, NULL),
    ('fio2_fraction', 1e-9, 1.5, NULL, 1.5),
    ('fio2_percent', 20, 100, 20, 100),
    ('o2_flow', 0, 70, NULL, 70),
    ('pao2', 0, 700, NULL, 700),
    ('creatinine', 0, 150, NULL, 150),
    ('platelets', 0, 2000, NULL, 2000),
    ('bilirubin_total', 0, 150, NULL, NULL),
    ('bilirubin_direct', 0, 150, NULL, NULL)
) AS ranges (variable, low, high, published_low, published_high);

CREATE TABLE windows AS
SELECT
    icustay_id,
    subject_id,
    hadm_id,
    onset - INTERVAL 29 HOUR AS opens,
    onset + INTERVAL 53 HOUR AS closes,
    intime - INTERVAL 24 HOUR AS laboratory_opens,
    outtime + INTERVAL 24 HOUR AS laboratory_closes
FROM onsets
JOIN stays USING (icustay_id)
WHERE adult;

CREATE MACRO is_test(variable) AS
variable IN ('other_lab', 'creatinine', 'bilirubin_total', 'bilirubin_direct', 'platelets', 'pao2');

CREATE VIEW results AS
SELECT windows.*, charttime, itemid, valuenum, row_id, false AS unlinked
FROM labevents
JOIN windows USING (hadm_id)
UNION ALL
SELECT windows.*, charttime, itemid, valuenum, row_id, true
FROM labevents
JOIN windows USING (subject_id)
WHERE labevents.hadm_id IS NULL;

CREATE TABLE events AS
WITH recorded AS (
    SELECT
        icustay_id, charttime, variable, itemid, valuenum, value, row_id, unlinked,
        error IS NOT DISTINCT FROM 1 AS flagged,
        false AS from_laboratory
    FROM linked('chartevents')
    JOIN windows USING (icustay_id)
    JOIN items USING (itemid)
    WHERE
        charttime BETWEEN opens AND closes
        AND if(is_test(variable), valuenum IS NOT NULL, value IS NOT NULL)
    UNION ALL
    SELECT icustay_id, charttime, variable, itemid, valuenum, NULL, row_id, unlinked, false, true
    FROM results
    JOIN items USING (itemid)
    WHERE
        charttime BETWEEN opens AND closes
        AND charttime BETWEEN laboratory_opens AND laboratory_closes
        AND valuenum IS NOT NULL
)

SELECT
    recorded.* EXCLUDE (valuenum),
    if(variable = 'fio2_percent' AND valuenum < 1, 100 * valuenum, valuenum) AS number,
    coalesce(number < low OR number > high, false) AS impossible,
    if(
        getvariable('reference'),
        coalesce(number < published_low OR number > published_high, false),
        impossible
    ) AS rejected
FROM recorded
LEFT JOIN limits USING (variable);

-- Of several values at one timestamp: the laboratory's, then the highest itemid, then row_id.
-- In MIMIC-IV that is the time of storing, which can tie too, and then the highest value wins.
CREATE TABLE entries AS
SELECT
    icustay_id,
    charttime,
    variable,
    arg_max_null(if(rejected, NULL, number), (precedence, number)) FILTER (number IS NOT NULL) AS number,
    lower(arg_max(value, (precedence, value)) FILTER (variable = 'o2_device')) AS device,
    max(
        CASE
            WHEN variable = 'vent_setting' THEN 1
            WHEN variable = 'vent_mode' THEN (value NOT IN ('Other/Remarks', 'Other'))::INTEGER
            WHEN variable = 'o2_device' AND itemid = 467 THEN (value = 'Ventilator')::INTEGER
            WHEN variable = 'extubation_event' THEN 0
        END
    ) AS ventilated
FROM (
    SELECT
        *,
        (from_laboratory::BIGINT << 62) + (itemid::BIGINT << 40) + coalesce(row_id, 0) AS precedence
    FROM events
    WHERE if(
        getvariable('reference'),
        NOT unlinked,
        -- An impossible result or coma score goes whole, so that it hides no sound one beside it.
        NOT flagged AND NOT (impossible AND (is_test(variable) OR variable SIMILAR TO 'gcs.*|rass'))
    )
)
GROUP BY icustay_id, charttime, variable;

CREATE TABLE timeline_flaws AS
SELECT
    CASE
        WHEN flagged THEN 'flagged_chart'
        WHEN impossible THEN if(is_test(variable), 'impossible_result', 'impossible_chart')
        WHEN unlinked THEN if(from_laboratory, 'unlinked_result', 'unlinked_chart')
        WHEN variable = 'creatinine' AND number > 30 THEN 'extreme_creatinine'
    END AS flaw,
    icustay_id,
    count(*) AS records
FROM events
WHERE flaw IS NOT NULL
GROUP BY ALL
UNION ALL
SELECT if(bool_and(from_laboratory), 'no_chart', 'no_results'), icustay_id, 1
FROM events
GROUP BY icustay_id
HAVING bool_and(from_laboratory) OR NOT bool_or(from_laboratory);

DROP TABLE events;
