CREATE FUNCTION charter.trim_memo() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.body := btrim(NEW.body, ' .');
    RETURN NEW;
END
$$;

CREATE VIEW charter.memo_texts WITH (security_barrier) AS SELECT m.body FROM charter.memo m;
