-- The default imputation: the stay's last value, however old. It uses neither other patients nor
-- the future. Reads measured.
CREATE VIEW filled AS
SELECT
    icustay_id,
    bloc,
    last(gcs_observed IGNORE NULLS) OVER so_far AS gcs,
    last(map_observed IGNORE NULLS) OVER so_far AS map,
    last(pao2_observed IGNORE NULLS) OVER so_far AS pao2,
    coalesce(last(fio2_observed IGNORE NULLS) OVER so_far, 0.21) AS fio2,  -- room air
    last(creatinine_observed IGNORE NULLS) OVER so_far AS creatinine,
    last(platelets_observed IGNORE NULLS) OVER so_far AS platelets,
    last(bilirubin_observed IGNORE NULLS) OVER so_far AS bilirubin
FROM measured
WINDOW so_far AS (PARTITION BY icustay_id ORDER BY bloc);
