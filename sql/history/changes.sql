-- One insert, update or delete of a table with history (RC5). Both rows are whole, so each change can be read without the others.
CREATE TABLE charter.recorded_change (
    change_id    bigint PRIMARY KEY,
    changed_at   timestamptz NOT NULL,
    salt         uuid NOT NULL, -- so that the hash of an erased change cannot confirm a guess
    table_name   text COLLATE "C" NOT NULL,
    login        text NOT NULL,
    principal_id text,
    request_code text,
    row_key      jsonb NOT NULL,
    former_key   jsonb,         -- where an update changed the key
    old_row      jsonb,
    new_row      jsonb
);
CREATE SEQUENCE charter.change_number;
CREATE INDEX change_by_key ON charter.recorded_change (row_key, table_name);
CREATE INDEX change_by_former_key ON charter.recorded_change (former_key, table_name) WHERE former_key IS NOT NULL;

-- Statistics would hold samples that outlive an erasure, and that a reader's own operator could be shown.
ALTER TABLE charter.recorded_change
    ALTER login SET STATISTICS 0, ALTER principal_id SET STATISTICS 0, ALTER request_code SET STATISTICS 0, ALTER salt SET STATISTICS 0,
    ALTER row_key SET STATISTICS 0, ALTER former_key SET STATISTICS 0, ALTER old_row SET STATISTICS 0, ALTER new_row SET STATISTICS 0;

CREATE TRIGGER change_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.recorded_change
    EXECUTE FUNCTION charter.refuse_rewrite('History is append-only. charter.erase and charter.prune_history remove changes.');

-- What a generated trigger calls for each row, with search_path and the settings for printing values pinned. Gives the change's id,
-- or NULL where no recorded column changed.
CREATE FUNCTION charter.record_change(resource text, key_columns text[], excepted text[], was jsonb, will_be jsonb) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    latest  jsonb := coalesce(will_be, was);
    key     jsonb := '{}'::jsonb;
    old_key jsonb;
    name    text;
    request text;
    id      bigint;
BEGIN
    IF NOT latest ?& (key_columns || excepted) THEN -- a rename that no migration has followed yet
        key_columns := charter.renamed_list(key_columns, charter.recent_renames(resource));
        excepted := charter.renamed_list(excepted, charter.recent_renames(resource));
    END IF;
    IF excepted <> '{}' THEN
        was := was - excepted;
        will_be := will_be - excepted;
    END IF;
    IF was = will_be THEN
        RETURN NULL;
    END IF;
    FOREACH name IN ARRAY key_columns LOOP
        key := jsonb_set(key, ARRAY[name], coalesce(latest -> name, 'null'));
        IF was -> name <> latest -> name THEN
            old_key := charter.pick(was, key_columns);
        END IF;
    END LOOP;
    -- The settings only spare everyone else the look.
    IF current_setting('charter.applies', true) = 'on' THEN
        SELECT f.request_code INTO request FROM charter.request_in_flight f WHERE f.transaction_id = txid_current();
    END IF;
    IF request IS NULL AND current_setting('charter.in_maintenance', true) = 'on' THEN
        request := charter.coming_review('maintenance', charter.client_role());
    END IF;

    id := nextval('charter.change_number');
    INSERT INTO charter.recorded_change (change_id, changed_at, salt, table_name, login, principal_id, request_code, row_key, former_key, old_row, new_row)
    VALUES (id, clock_timestamp(), gen_random_uuid(), resource, session_user, (SELECT nullif(s.principal_id, '') FROM charter.session_principal s),
            request, key, old_key, was, will_be);

    IF current_setting('charter.will_seal', true) IS DISTINCT FROM 'on' AND charter.is_seal_due(id) THEN
        PERFORM charter.seal_at_commit(id);
    END IF;
    RETURN id;
END
$$;

-- For a TRUNCATE: records as deleted the rows that lie in one part of a governed table.
CREATE FUNCTION charter.record_truncation(emptied regclass, relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    governed charter.governed_table;
BEGIN
    FOR governed IN SELECT * FROM charter.governed_table t WHERE t.relation = record_truncation.relation AND t.history_except IS NOT NULL LOOP
        EXECUTE format('SELECT count(charter.record_change($1, $2, $3, to_jsonb(t.*), NULL)) FROM ONLY %s t', emptied)
        USING governed.resource, governed.key_columns, governed.history_except;
    END LOOP;
END
$$;
