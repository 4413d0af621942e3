-- The SOFA score of each bloc. An input that is still missing scores 0. Reads measured and filled.

-- A mean of values on a cut-off can fall just short of it, which the published pipeline lets pass.
CREATE MACRO tidy(x) AS if(getvariable('reference'), x, round(x, 9));

CREATE TABLE scored AS
WITH inputs AS (
    SELECT
        measured.*,
        tidy(gcs) AS gcs,
        tidy(map) AS map,
        tidy(pao2 / nullif(fio2, 0)) AS pf_ratio,
        tidy(creatinine) AS creatinine,
        tidy(platelets) AS platelets,
        tidy(bilirubin) AS bilirubin,
        if(in_icu OR getvariable('urine_outside_icu') = 'score', output_4hourly, NULL) AS urine
    FROM measured
    JOIN filled USING (icustay_id, bloc)
),

points AS (
    SELECT
        * EXCLUDE (urine),
        CASE
            WHEN pf_ratio < 100 THEN 4
            WHEN pf_ratio < 200 THEN 3
            WHEN pf_ratio < 300 THEN 2
            WHEN pf_ratio < 400 THEN 1
            ELSE 0
        END AS sofa_resp,
        CASE
            WHEN platelets < 20 THEN 4
            WHEN platelets < 50 THEN 3
            WHEN platelets < 100 THEN 2
            WHEN platelets < 150 THEN 1
            ELSE 0
        END AS sofa_coag,
        CASE
            WHEN getvariable('reference') AND bilirubin = 12 THEN 0  -- a gap between its bands
            WHEN bilirubin >= 12 THEN 4
            WHEN bilirubin >= 6 THEN 3
            WHEN bilirubin >= 2 THEN 2
            WHEN bilirubin >= 1.2 THEN 1
            ELSE 0
        END AS sofa_liver,
        CASE
            WHEN max_dose_vaso > 0.1 THEN 4
            WHEN max_dose_vaso > 0 THEN 3
            WHEN map < 65 THEN 2
            WHEN map < 70 THEN 1
            ELSE 0
        END AS sofa_cardio,
        CASE
            WHEN gcs <= 5 THEN 4
            WHEN gcs <= 9 THEN 3
            WHEN gcs <= 12 THEN 2
            WHEN gcs <= 14 THEN 1
            ELSE 0
        END AS sofa_cns,
        CASE
            WHEN getvariable('reference') AND creatinine = 5 THEN 0  -- a gap between its bands
            WHEN creatinine >= 5 THEN 4
            WHEN creatinine >= 3.5 THEN 3
            WHEN creatinine >= 2 THEN 2
            WHEN creatinine >= 1.2 THEN 1
            ELSE 0
        END AS by_creatinine,
        greatest(
            by_creatinine, CASE WHEN urine < 34 THEN 4 WHEN urine < 84 THEN 3 ELSE 0 END
        ) AS as_anuria,
        if(urine_recorded, as_anuria, by_creatinine) AS as_gap
    FROM inputs
)

SELECT
    * EXCLUDE (urine_recorded, by_creatinine, as_anuria, as_gap),
    if(getvariable('missing_urine') = 'anuria', as_anuria, as_gap) AS sofa_renal,
    sofa_resp + sofa_coag + sofa_liver + sofa_cardio + sofa_cns + sofa_renal AS sofa,
    urine_recorded,
    -- The score under the other `missing_urine`, for counting the stays that turn on the choice.
    sofa - sofa_renal + if(getvariable('missing_urine') = 'anuria', as_gap, as_anuria) AS other_sofa
FROM points;
