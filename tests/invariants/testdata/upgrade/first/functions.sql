CREATE FUNCTION charter.trim_memo() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.body := btrim(NEW.body);
    RETURN NEW;
END
$$;

CREATE FUNCTION charter.memo_count(at_most numeric(5, 0) DEFAULT least(9, 10), VARIADIC bodies text[] DEFAULT '{}') RETURNS bigint
LANGUAGE sql STABLE
RETURN (SELECT count(*) FROM charter.memo);

CREATE VIEW charter.memo_texts AS SELECT m.body FROM charter.memo m WHERE charter.memo_count() > 0;
