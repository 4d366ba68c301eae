-- Has a row while one of the kit's own functions renames or erases what is otherwise permanent. The row is
-- deleted before the function returns, so no other statement ever sees one, and no client can write one.
CREATE UNLOGGED TABLE charter.rewrite_in_flight (transaction_id bigint PRIMARY KEY DEFAULT txid_current());

CREATE FUNCTION charter.is_rewriting() RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.rewrite_in_flight f WHERE f.transaction_id = txid_current_if_assigned());
END
$$;

-- No code of the user's may run in between.
CREATE FUNCTION charter.allow_rewrite(is_allowed boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF is_allowed THEN
        INSERT INTO charter.rewrite_in_flight DEFAULT VALUES;
    ELSE
        DELETE FROM charter.rewrite_in_flight f WHERE f.transaction_id = txid_current();
    END IF;
END
$$;

-- For triggers on rows that are permanent. The trigger's argument is the hint.
CREATE FUNCTION charter.refuse_rewrite() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    IF charter.is_rewriting() THEN
        RETURN coalesce(NEW, OLD);
    END IF;
    RAISE EXCEPTION 'this % of charter.% would rewrite what is permanent', lower(TG_OP COLLATE "C"), TG_TABLE_NAME
        USING ERRCODE = charter.errcode('immutable'), HINT = TG_ARGV[0];
END
$$;
