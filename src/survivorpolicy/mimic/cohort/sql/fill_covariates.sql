-- The analysis table, with the sample's median for a covariate that was not measured.
-- Reads assessed.

-- A covariate that no one in the sample has leaves no median to fill in.
UPDATE assessed SET exclusion = 'missing_covariate'
WHERE exclusion IS NULL AND (
    SELECT least(count(gcs), count(creatinine), count(pf_ratio)) = 0
    FROM assessed
    WHERE exclusion IS NULL
);

CREATE TABLE cohort AS
SELECT
    icustay_id,
    ventilated,
    survived,
    improved,
    age,
    sofa,
    coalesce(gcs, median(gcs) OVER ()) AS gcs,
    coalesce(creatinine, median(creatinine) OVER ()) AS creatinine,
    coalesce(pf_ratio, median(pf_ratio) OVER ()) AS pf_ratio
FROM assessed
WHERE exclusion IS NULL;
