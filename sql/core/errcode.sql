-- Code generated from sql/*/errors.csv by go generate. DO NOT EDIT.

CREATE FUNCTION charter.errcode(name text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE name
    WHEN 'invalid_argument' THEN 'CH001'
    WHEN 'already_exists' THEN 'CH002'
    WHEN 'immutable' THEN 'CH003'
    WHEN 'kit_version_mismatch' THEN 'CH004'
    WHEN 'would_lose_records' THEN 'CH005'
    WHEN 'kit_in_use' THEN 'CH006'
    WHEN 'unknown_principal' THEN 'CH100'
    WHEN 'principal_suspended' THEN 'CH101'
    WHEN 'unknown_login' THEN 'CH102'
    WHEN 'bypasses_row_security' THEN 'CH103'
    WHEN 'unknown_role' THEN 'CH200'
    WHEN 'unknown_resource' THEN 'CH201'
    WHEN 'unknown_grant' THEN 'CH202'
    WHEN 'wrong_holder' THEN 'CH203'
    WHEN 'not_a_draft' THEN 'CH300'
    WHEN 'move_not_allowed' THEN 'CH301'
    WHEN 'frozen' THEN 'CH302'
    WHEN 'no_such_row' THEN 'CH303'
    WHEN 'no_key' THEN 'CH304'
    WHEN 'unpaired_update' THEN 'CH305'
    WHEN 'unknown_event_type' THEN 'CH500'
    WHEN 'not_references' THEN 'CH501'
    WHEN 'unknown_consumer' THEN 'CH502'
    WHEN 'unknown_issue' THEN 'CH503'
    WHEN 'role_taken' THEN 'CH700'
END;
