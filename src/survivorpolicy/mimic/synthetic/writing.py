"""Writing tables as the full release has them: gzipped, with quoted upper-case headers."""

import gzip

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from survivorpolicy.files import StrPath, atomic

_IDS = "row_id subject_id hadm_id icustay_id"
HEADERS = {
    "patients": "row_id subject_id gender dob dod dod_hosp dod_ssn expire_flag",
    "admissions": """row_id subject_id hadm_id admittime dischtime deathtime admission_type
        admission_location discharge_location insurance language religion marital_status ethnicity
        edregtime edouttime diagnosis hospital_expire_flag has_chartevents_data""",
    "icustays": f"""{_IDS} dbsource first_careunit last_careunit first_wardid last_wardid intime
        outtime los""",
    "chartevents": f"""{_IDS} itemid charttime storetime cgid value valuenum valueuom warning error
        resultstatus stopped""",
    "labevents": "row_id subject_id hadm_id itemid charttime value valuenum valueuom flag",
    "prescriptions": f"""{_IDS} startdate enddate drug_type drug drug_name_poe drug_name_generic
        formulary_drug_cd gsn ndc prod_strength dose_val_rx dose_unit_rx form_val_disp
        form_unit_disp route""",
    "microbiologyevents": """row_id subject_id hadm_id chartdate charttime spec_itemid
        spec_type_desc org_itemid org_name isolate_num ab_itemid ab_name dilution_text
        dilution_comparison dilution_value interpretation""",
    "inputevents_cv": f"""{_IDS} charttime itemid amount amountuom rate rateuom storetime cgid
        orderid linkorderid stopped newbottle originalamount originalamountuom originalroute
        originalrate originalrateuom originalsite""",
    "inputevents_mv": f"""{_IDS} starttime endtime itemid amount amountuom rate rateuom storetime
        cgid orderid linkorderid ordercategoryname secondaryordercategoryname
        ordercomponenttypedescription ordercategorydescription patientweight totalamount
        totalamountuom isopenbag continueinnextdept cancelreason statusdescription
        comments_editedby comments_canceledby comments_date originalamount originalrate""",
    "outputevents": f"""{_IDS} charttime itemid value valueuom storetime cgid stopped newbottle
        iserror""",
    "procedureevents_mv": f"""{_IDS} starttime endtime itemid value valueuom location
        locationcategory storetime cgid orderid linkorderid ordercategoryname
        secondaryordercategoryname ordercategorydescription isopenbag continueinnextdept
        cancelreason statusdescription comments_editedby comments_canceledby comments_date""",
}


def write_raw_table(table: str, rows: pd.DataFrame, path: StrPath) -> None:
    """Number the rows unless they have a row_id, and leave the columns that they lack empty."""
    if "row_id" not in rows:
        rows = rows.assign(row_id=np.arange(1, len(rows) + 1))
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("datetime"), "datetime64[s]"))
    columns = {
        name.upper(): pyarrow.array(rows[name]) if name in rows else pyarrow.nulls(len(rows))
        for name in HEADERS[table].split()
    }
    # With no time in its header, the same rows always give the same file.
    with atomic(path) as scratch, gzip.GzipFile(scratch, "wb", compresslevel=1, mtime=0) as file:
        pyarrow.csv.write_csv(pyarrow.table(columns), file)
