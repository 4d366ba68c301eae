-- A recorded change is never edited, so it keeps the names that its table and columns had. A period is a run of changes
-- that were recorded under the same names, and says what those are called today.
CREATE TABLE charter.history_period (
    resource       text NOT NULL,
    relation       regclass NOT NULL,
    table_name     text NOT NULL,
    first_id       bigint PRIMARY KEY,
    end_id         bigint,                      -- NULL while it lasts
    key_columns    text[] NOT NULL,
    hidden_columns text[] NOT NULL,
    renames        jsonb NOT NULL DEFAULT '{}', -- {"then": "at the last migration"}
    whole_since    timestamptz                  -- from when no change is missing; NULL for a period before a gap
);
CREATE INDEX period_by_resource ON charter.history_period (resource);

-- What generated migrations call. The period follows at the migration's end, so one that declares a table again leaves no gap.
CREATE FUNCTION charter.declare_history(resource text, excepted text[] DEFAULT '{}') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.governed_table t SET history_except = excepted WHERE t.resource = (charter.find_table(declare_history.resource)).resource;
END
$$;

CREATE FUNCTION charter.drop_history(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.governed_table t SET history_except = NULL WHERE t.resource = drop_history.resource;
END
$$;

-- The columns of a governed table that were renamed since the last generated migration, as {"then": "now"}.
CREATE FUNCTION charter.recent_renames(resource text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT coalesce(jsonb_object_agg(c.was, c.is_now), '{}')
            FROM charter.governed_table t JOIN charter.recorded_name r ON r.relation = t.relation, charter.present_columns(r) c
            WHERE t.resource = recent_renames.resource AND c.was <> c.is_now);
END
$$;

CREATE FUNCTION charter.chained_renames(earlier jsonb, later jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN later || (SELECT coalesce(jsonb_object_agg(e.key, coalesce(later ->> e.value, e.value)), '{}') FROM jsonb_each_text(earlier) e);
END
$$;

CREATE FUNCTION charter.renamed_list(names text[], renames jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT coalesce(renames ->> name, name) FROM unnest(names) name);
END
$$;

-- A row under later names. One that has a column's later name too was recorded after the rename, and its first name is another column's.
CREATE FUNCTION charter.renamed_row(row_values jsonb, renames jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF renames = '{}' THEN
        RETURN row_values;
    END IF;
    RETURN (SELECT coalesce(jsonb_object_agg(CASE WHEN NOT row_values ? later OR renames ? later THEN later ELSE v.key END, v.value), '{}')
            FROM jsonb_each(row_values) v, coalesce(renames ->> v.key, v.key) later);
END
$$;

-- A table's periods, with their renames brought up to this moment.
CREATE FUNCTION charter.periods_of(resource text) RETURNS SETOF charter.history_period
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    recent jsonb := charter.recent_renames(resource);
    period charter.history_period;
BEGIN
    FOR period IN SELECT * FROM charter.history_period p WHERE p.resource = periods_of.resource LOOP
        IF recent <> '{}' THEN
            period.renames := charter.chained_renames(period.renames, recent);
        END IF;
        RETURN NEXT period;
    END LOOP;
END
$$;

-- Each generated migration ends with this, while the names of the one before are still on record.
CREATE FUNCTION charter.follow_history() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    kept     record;
    governed charter.governed_table;
    current  charter.history_period;
    recent   jsonb;
    boundary bigint;
BEGIN
    FOR kept IN
        SELECT p.resource FROM charter.history_period p
        UNION SELECT t.resource FROM charter.governed_table t WHERE t.history_except IS NOT NULL ORDER BY 1
    LOOP
        SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = kept.resource AND t.history_except IS NOT NULL;
        SELECT * INTO current FROM charter.history_period p WHERE p.resource = kept.resource AND p.end_id IS NULL;
        recent := charter.recent_renames(kept.resource);
        UPDATE charter.history_period p SET renames = charter.chained_renames(p.renames, recent) WHERE p.resource = kept.resource AND recent <> '{}';
        CONTINUE WHEN recent = '{}' AND (current.relation, current.table_name, current.key_columns, coalesce(current.hidden_columns, '{}'))
            IS NOT DISTINCT FROM (governed.relation, governed.resource, governed.key_columns, coalesce(governed.hidden_columns, '{}'));

        IF current.relation IS DISTINCT FROM governed.relation THEN
            current.whole_since := NULL;
            UPDATE charter.history_period p SET whole_since = NULL WHERE p.resource = kept.resource;
        END IF;
        boundary := nextval('charter.change_number');
        UPDATE charter.history_period p SET end_id = boundary WHERE p.first_id = current.first_id;
        INSERT INTO charter.history_period (resource, relation, table_name, first_id, key_columns, hidden_columns, whole_since)
        SELECT governed.resource, governed.relation, governed.resource, boundary, governed.key_columns, coalesce(governed.hidden_columns, '{}'),
               coalesce(current.whole_since, clock_timestamp())
        WHERE governed.resource IS NOT NULL;
    END LOOP;
END
$$;

-- The time from which every change to a table is on record, or NULL if it keeps no history now.
CREATE FUNCTION charter.history_since(resource text) RETURNS timestamptz
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT p.whole_since FROM charter.history_period p WHERE p.resource = history_since.resource AND p.end_id IS NULL);
END
$$;
