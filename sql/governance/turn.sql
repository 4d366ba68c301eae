-- Governance changes are rare and read each other's tables, so they take turns. The turn is an update and not
-- a bare lock, so that a REPEATABLE READ transaction which missed a change is told to retry.
CREATE TABLE charter.governance_turn (
    is_only_row boolean PRIMARY KEY DEFAULT true CONSTRAINT there_is_one_turn CHECK (is_only_row),
    taken_at    timestamptz NOT NULL DEFAULT now()
);

CREATE FUNCTION charter.take_governance_turn() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Once per transaction: a migration calls this for every table, and each update would slow the next.
    INSERT INTO charter.governance_turn AS t DEFAULT VALUES
    ON CONFLICT (is_only_row) DO UPDATE SET taken_at = now() WHERE t.taken_at <> now();
END
$$;
