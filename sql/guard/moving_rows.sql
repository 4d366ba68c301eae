-- Row triggers see an update that moves a row to another partition as a delete and then an insert. These
-- functions put the halves together, so that the guards judge one update (AC11).
--
-- Any client can write the settings that are used here, so they only say where to look. Without them a move
-- is judged as a delete and an insert, and a half that nobody judged fails its statement.
CREATE UNLOGGED TABLE charter.moving_row (
    transaction_id bigint NOT NULL DEFAULT txid_current(),
    statement_at   timestamptz NOT NULL DEFAULT statement_timestamp(),
    address        text NOT NULL, -- the partition's oid and the old row's ctid
    -- These three are set once the row has left, and its guards are waiting for it to arrive.
    resource       text,
    trigger_depth  integer,
    old_row        text,
    PRIMARY KEY (transaction_id, statement_at, address)
);

-- The setting that holds the address of the row that has just left. Triggers' own writes run deeper, and have their own.
CREATE FUNCTION charter.move_setting() RETURNS text
LANGUAGE sql STABLE
RETURN 'charter.moved_' || pg_trigger_depth()::text;

CREATE FUNCTION charter.track_move() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off AS $$
BEGIN
    IF TG_WHEN = 'BEFORE' THEN -- an update that may move its row
        INSERT INTO charter.moving_row (address) VALUES (concat(TG_RELID, OLD.ctid)) ON CONFLICT DO NOTHING;
        PERFORM set_config('charter.moves_rows', 'on', true);
        RETURN NEW;
    ELSIF TG_LEVEL = 'STATEMENT' THEN
        PERFORM charter.refuse_unpaired(m.resource) FROM charter.moving_row m
        WHERE (m.transaction_id, m.statement_at, m.trigger_depth) = (txid_current_if_assigned(), statement_timestamp(), pg_trigger_depth());
    ELSIF TG_OP = 'UPDATE' THEN -- the row stayed
        DELETE FROM charter.moving_row m
        WHERE (m.transaction_id, m.statement_at, m.address) = (txid_current(), statement_timestamp(), concat(TG_RELID, OLD.ctid));
    ELSE -- it has arrived, and both guards have seen it
        DELETE FROM charter.moving_row m
        WHERE (m.transaction_id, m.statement_at, m.address, m.resource, m.trigger_depth)
            = (txid_current(), statement_timestamp(), current_setting(charter.move_setting(), true), TG_ARGV[0], pg_trigger_depth());
    END IF;
    RETURN NULL;
END
$$;

-- Whether a deleted row is only on its way to another partition. If so it is kept for moved_from.
CREATE FUNCTION charter.moves_out(resource text, part oid, tuple tid, old_row anyelement) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    IF current_setting('charter.moves_rows', true) IS DISTINCT FROM 'on' THEN
        RETURN false;
    END IF;
    UPDATE charter.moving_row m SET resource = moves_out.resource, trigger_depth = pg_trigger_depth(), old_row = moves_out.old_row::text
    WHERE (m.transaction_id, m.statement_at, m.address) = (txid_current(), statement_timestamp(), concat(part, tuple));
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    PERFORM set_config(charter.move_setting(), concat(part, tuple), true);
    RETURN true;
END
$$;

-- The text of what an inserted row was before it moved, or NULL for a row that is new. It is volatile, to see what
-- moves_out wrote since the statement began.
CREATE FUNCTION charter.moved_from(resource text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $$
BEGIN
    RETURN (SELECT m.old_row FROM charter.moving_row m
            WHERE (m.transaction_id, m.statement_at, m.address, m.resource, m.trigger_depth)
                = (txid_current(), statement_timestamp(), current_setting(charter.move_setting(), true), moved_from.resource, pg_trigger_depth()));
END
$$;

CREATE FUNCTION charter.refuse_unpaired(resource text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION 'an update of % took a row out of one partition and put it in none', resource
        USING ERRCODE = charter.errcode('unpaired_update'),
              HINT = 'Make the BEFORE INSERT trigger of the receiving partition return the row.';
END
$$;
