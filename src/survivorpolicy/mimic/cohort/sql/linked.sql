-- A bedside table's rows, with those that name no ICU stay given to the one in which the patient
-- then was. Such rows are `unlinked`, and the published pipeline loses them. Reads stays.
CREATE MACRO linked(name) AS TABLE
SELECT *, false AS unlinked FROM query_table(name) WHERE icustay_id IS NOT NULL
UNION ALL
SELECT entry.* REPLACE (stays.icustay_id AS icustay_id), true
FROM query_table(name) AS entry
JOIN stays USING (subject_id)
WHERE entry.icustay_id IS NULL AND charttime BETWEEN intime AND outtime;
