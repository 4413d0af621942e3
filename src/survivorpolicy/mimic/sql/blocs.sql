-- What was measured in each 4-hour bloc, before imputation. Reads stays, timeline, chartevents,
-- outputevents, inputevents_cv, inputevents_mv and procedureevents_mv.
CREATE TABLE items AS
SELECT unnest(getvariable('items')::STRUCT(variable VARCHAR, itemid INTEGER)[], recursive := true);

CREATE TABLE fluids AS
SELECT unnest(getvariable('fluids')::STRUCT(itemid INTEGER, tonicity DOUBLE)[], recursive := true);

-- Sums of decimals, unlike sums of floats, do not depend on the order of the rows.
CREATE MACRO exact(x) AS x::DECIMAL(38, 12);

-- Added up in time order, as the published pipeline does, so that even the rounding errors agree.
CREATE MACRO mean_over_time(x, moment) AS
list_reduce(list(x ORDER BY moment) FILTER (x IS NOT NULL), lambda total, next: total + next)
/ count(x);

-- Blocs count from the stay's first row. Both ends belong to a bloc, so a row on a boundary is in
-- two, and a bloc without rows does not exist.
CREATE TABLE means AS
WITH grid AS (
    SELECT
        icustay_id,
        bloc::INTEGER AS bloc,
        first_row + to_hours(4 * (bloc - 1)) AS bloc_start,
        first_row + to_hours(4 * bloc) AS bloc_end
    FROM (SELECT icustay_id, min(charttime) AS first_row FROM timeline GROUP BY icustay_id)
    CROSS JOIN generate_series(1, 20) AS numbers (bloc)
)

SELECT
    icustay_id,
    bloc,
    bloc_start,
    bloc_end,
    max(charttime) AS last_row,
    coalesce(max(ventilated), 0) AS mechvent,
    mean_over_time(gcs, charttime) AS gcs_observed,
    mean_over_time(map, charttime) AS map_observed,
    mean_over_time(pao2, charttime) AS pao2_observed,
    mean_over_time(fio2, charttime) AS fio2_observed,
    mean_over_time(creatinine, charttime) AS creatinine_observed,
    mean_over_time(platelets, charttime) AS platelets_observed,
    mean_over_time(bilirubin, charttime) AS bilirubin_observed
FROM grid
JOIN timeline USING (icustay_id)
WHERE charttime BETWEEN bloc_start AND bloc_end
GROUP BY icustay_id, bloc, bloc_start, bloc_end;

CREATE VIEW inputs AS
SELECT *, charttime AS starttime, charttime AS endtime, false AS timed FROM inputevents_cv
UNION ALL BY NAME
SELECT *, true AS timed FROM inputevents_mv;

CREATE VIEW urine AS
SELECT icustay_id, bloc, sum(exact(value))::DOUBLE AS volume
FROM outputevents
JOIN items USING (itemid)
JOIN means USING (icustay_id)
WHERE variable = 'urine' AND charttime BETWEEN bloc_start AND bloc_end
GROUP BY icustay_id, bloc;

-- The largest single rate, in mcg/kg/min of norepinephrine. Drugs are not added up.
CREATE VIEW vasopressors AS
WITH equivalents AS (
    SELECT
        icustay_id,
        starttime,
        endtime,
        CASE
            WHEN variable = 'vasopressin' THEN CASE
                WHEN rate > 0.2 OR rateuom IN ('Uhr', 'units/hour') THEN rate * 5 / 60
                WHEN rateuom = 'units/min' OR (rateuom = 'Umin' AND rate < 0.2) THEN rate * 5
            END
            WHEN rateuom IN ('mcgkgmin', 'mcg/kg/min') THEN rate
            WHEN rateuom IN ('mcgmin', 'mcg/min') THEN rate / 80  -- a fixed weight, in kg
        END
        * CASE variable WHEN 'phenylephrine' THEN 0.45 WHEN 'dopamine' THEN 0.01 ELSE 1 END AS dose
    FROM inputs
    JOIN items USING (itemid)
    WHERE variable <> 'urine' AND statusdescription IS DISTINCT FROM 'Rewritten'
)

SELECT icustay_id, bloc, round(exact(max(dose)), 3)::DOUBLE AS dose
FROM equivalents
JOIN means USING (icustay_id)
WHERE starttime <= bloc_end AND endtime >= bloc_start
GROUP BY icustay_id, bloc;

-- Used only to exclude stays with an impossible intake.
CREATE VIEW intake AS
WITH volumes AS (
    SELECT
        icustay_id,
        bloc,
        tonicity * CASE
            WHEN timed AND rate IS NOT NULL
                THEN rate * epoch(least(endtime, bloc_end) - greatest(starttime, bloc_start)) / 3600
                -- The published pipeline doubles an infusion for each end it shares with the bloc.
                * if(getvariable('reference') AND starttime = bloc_start, 2, 1)
                * if(getvariable('reference') AND endtime = bloc_end, 2, 1)
            WHEN starttime >= bloc_start THEN amount
        END AS volume
    FROM inputs
    JOIN fluids USING (itemid)
    JOIN means USING (icustay_id)
    WHERE starttime <= bloc_end AND greatest(starttime, endtime) >= bloc_start
)

SELECT icustay_id, bloc, sum(exact(volume))::DOUBLE AS volume
FROM volumes
GROUP BY icustay_id, bloc;

-- MetaVision records invasive ventilation as a procedure. CareVue does not, so there it is
-- ventilation in a bloc in which the verbal response is charted as prevented by a tube.
CREATE VIEW intubated AS
SELECT icustay_id, bloc, true AS invasive
FROM procedureevents_mv
JOIN means USING (icustay_id)
WHERE
    itemid = 225792
    AND statusdescription IS DISTINCT FROM 'Rewritten'
    AND starttime <= bloc_end
    AND endtime >= bloc_start
UNION
SELECT icustay_id, bloc, true
FROM chartevents
JOIN means USING (icustay_id)
WHERE
    itemid = 723
    AND value = '1.0 ET/Trach'
    AND mechvent = 1
    AND charttime BETWEEN bloc_start AND bloc_end;

CREATE TABLE measured AS
SELECT
    means.* EXCLUDE (bloc_end),
    CASE
        WHEN invasive THEN 1
        WHEN dbsource = 'carevue' OR EXISTS (FROM procedureevents_mv) THEN 0
    END AS invasive,
    coalesce(vasopressors.dose, 0) AS max_dose_vaso,
    coalesce(urine.volume, 0) AS output_4hourly,
    coalesce(intake.volume, 0) AS input_4hourly,
    bloc_start >= intime AND bloc_end <= outtime AS in_icu
FROM means
JOIN stays USING (icustay_id)
LEFT JOIN urine USING (icustay_id, bloc)
LEFT JOIN vasopressors USING (icustay_id, bloc)
LEFT JOIN intake USING (icustay_id, bloc)
LEFT JOIN intubated USING (icustay_id, bloc);
