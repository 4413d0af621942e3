-- The stays whose result differs between the two ways of scoring a bloc without a urine entry.
-- Reads configured and assessed, which are the assessments under one way and under the other.
CREATE VIEW urine_flaws AS
SELECT
    CASE
        WHEN (configured.exclusion IS NULL) <> (assessed.exclusion IS NULL)
            THEN 'urine_decides_entry'
        WHEN configured.exclusion IS NULL AND configured.improved <> assessed.improved
            THEN 'urine_decides_outcome'
    END AS flaw,
    icustay_id,
    1 AS records
FROM configured
JOIN assessed USING (icustay_id)
WHERE flaw IS NOT NULL;
