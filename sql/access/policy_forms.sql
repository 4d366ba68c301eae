-- One plan cannot suit both someone who views a hundred rows and someone who views them all. So the planner keeps only the arms of a
-- policy that the caller needs, and an escape for whoever needs more. The arms that it keeps are the plan's form. Every form gives every
-- principal the same rows (AC14): nothing here that is folded into a plan decides a row, and a client that forges it only slows itself down.

-- The arm that finds the rows which a permission to view reaches, in the whole table or in one scope of a kind:
--
--   all, in KIND   every row there. With a way, as in 3f2a9c1e/all, those that meet its terms
--   own            the rows that are the caller's or assigned to them, wherever they lie
--   narrow         some of those
--   drafts         no policy has this arm, since no index finds them
CREATE FUNCTION charter.arm_for(reach text, draft_only boolean, way text, is_whole boolean, scope_kind text) RETURNS text
LANGUAGE sql IMMUTABLE -- is_whole is named once, or the planner would not inline this
RETURN CASE is_whole
    WHEN true THEN CASE WHEN way = '' AND NOT draft_only THEN CASE reach WHEN 'scope' THEN 'all' ELSE 'own' END
                        WHEN reach <> 'scope' THEN 'narrow' WHEN way = '' THEN 'drafts' ELSE way || '/all' END
    WHEN false THEN CASE WHEN reach <> 'scope' THEN 'narrow' WHEN way <> '' THEN way || '/in ' || scope_kind
                         WHEN draft_only THEN 'drafts' ELSE 'in ' || scope_kind END
END;

-- An arm for each of the caller's permissions to view that meets the table, or none under a deny. Time must not add a need
-- while a statement is planned, so a deny counts only if it is for good.
CREATE FUNCTION charter.needed_arms(resource text) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$ -- the caller has pinned what a lookup pins
DECLARE
    arms text[] := ARRAY(
        SELECT CASE WHEN h.effect = 'allow' THEN charter.arm_for(h.reach, h.draft_only, h.way, h.place = '*', h.scope_kind) WHEN h.expires_at IS NULL THEN '' END
        FROM charter.my_permission h WHERE h.resource = needed_arms.resource AND h.verb = 'view' AND h.void_because IS NULL);
BEGIN
    RETURN CASE WHEN '' = ANY (arms) THEN '{}' ELSE array_remove(arms, NULL) END;
END
$$;

-- Whether a list has no arm for a scope twice.
CREATE FUNCTION charter.has_one_of_each(arms text[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    FOR i IN 2 .. cardinality(arms) LOOP
        IF arms[i] LIKE '%in %' AND array_position(arms, arms[i]) < i THEN
            RETURN false;
        END IF;
    END LOOP;
    RETURN true;
END
$$;

-- The escape: whether the caller needs more than a plan has, given its form and all that its policy could have kept.
CREATE FUNCTION charter.needs_more(resource text, form text[], policy text[]) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    needed text[] := charter.needed_arms(resource);
BEGIN
    RETURN (needed <@ form AND needed <@ policy
            AND ('one' <> ALL (form) OR 'one' <> ALL (policy) OR cardinality(needed) < 2 OR charter.has_one_of_each(needed))) IS NOT TRUE;
END
$$;

-- The form that suits the caller: just all, or the arms that they need and any of these.
--
--   one      they have one small scope of a kind at most, so its arm is an equality, which the planner estimates well
--   wide     the plan should expect many more rows than its arms suggest
--   serial   it will expect more rows than there are, and should start no parallel workers for them
--   few      on a child table, whose form is this, all, or neither: they view few enough parents to list
--
-- Where the plan could be kept for a caller of another kind, it is the form that suits most. With to_keep, NULL where the clock may change it.
CREATE FUNCTION charter.form_to_plan(row_type regtype, search_path text, to_keep boolean) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    bound_to text;
    governed record;
    arms     text[];
BEGIN
    SELECT t.parent, r.access_from INTO governed FROM charter.governed_table t JOIN charter.resource_registry r ON r.resource = t.resource
    WHERE t.relation = (SELECT y.typrelid::regclass FROM pg_type y WHERE y.oid = row_type);

    IF left(right(search_path, 14), 13) IS DISTINCT FROM 'charter_plan_' THEN
        bound_to := (SELECT l.principal_id FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default");
        IF bound_to IS NULL THEN
            RETURN CASE WHEN governed.parent IS NULL THEN charter.form_for_anyone(governed.access_from) ELSE '{}' END;
        ELSIF to_keep AND EXISTS (SELECT FROM charter.holding h WHERE h.principal_id = bound_to AND h.expires_at <> 'infinity'
                                                                  AND h.expires_at > clock_timestamp()) THEN
            RETURN NULL;
        END IF;
    END IF;

    arms := charter.needed_arms(governed.access_from);
    IF NOT to_keep THEN
        -- The planner may have left out an arm just before a delegation began. With no form, the escape makes up for any.
        IF EXISTS (SELECT FROM charter.human_org_role g WHERE g.principal_id = bound_to AND g.starts_at BETWEEN statement_timestamp() AND clock_timestamp()) THEN
            RETURN '{}'::text[];
        END IF;
    END IF;
    IF 'all' = ANY (arms) THEN
        RETURN '{all}'::text[];
    ELSIF governed.parent IS NULL THEN
        RETURN ARRAY(SELECT DISTINCT unnest(arms || CASE WHEN 'narrow' = ANY (arms) THEN '{own}'::text[] END
                                                 || CASE WHEN 'drafts' = ANY (arms) THEN '{wide}'::text[]
                                                         WHEN arms::text LIKE '%in %' THEN charter.size_of_scopes(governed.access_from, arms) END) ORDER BY 1);
    ELSIF arms <@ '{own,narrow}' THEN
        RETURN '{few}'::text[];
    ELSIF 'drafts' = ANY (arms) OR arms::text LIKE '%/all%' THEN
        RETURN '{}'::text[];
    END IF;
    -- Half of what a child's policy lists at most.
    RETURN ARRAY(SELECT 'few' FROM charter.viewed_share(governed.access_from) v WHERE v.share * v.row_count < 5000);
END
$$;

-- {wide} where the caller's scopes hold so much of a table that its newest rows are best found by walking an index. Callers of one
-- kind share plans, so that is asked only of one who holds a place with a hint.
--
-- {one} is kept for scopes whose rows are quickly sorted. Statements often name the scope themselves, and the planner then counts
-- it twice and expects far too few rows. Taking one scope for ten makes up for some of that, with {serial} to hold back workers.
CREATE FUNCTION charter.size_of_scopes(resource text, arms text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM charter.holding h JOIN charter.plan_hint n ON n.hint = h.place
               WHERE h.principal_id = (SELECT s.principal_id FROM charter.session_principal s) AND h.place <> '*') THEN
        IF (SELECT charter.is_many(v.share, v.row_count) FROM charter.viewed_share(resource) v) THEN
            RETURN '{wide}'::text[];
        END IF;
    END IF;
    IF NOT charter.has_one_of_each(arms) THEN
        RETURN NULL;
    END IF;
    RETURN CASE WHEN NOT EXISTS (SELECT FROM charter.plan_hint n WHERE n.hint = ANY (ARRAY(SELECT resource || ' ' || split_part(unnest(arms), '/', -1)))) THEN '{one}'
                WHEN EXISTS (SELECT FROM charter.plan_hint n WHERE n.hint = resource || ' serial') THEN '{serial}' END::text[];
END
$$;

-- Every arm that an index serves, and those that everyone needs.
CREATE FUNCTION charter.form_for_anyone(resource text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN '{all,wide,own,narrow}'::text[] || ARRAY(
        SELECT DISTINCT charter.arm_for(s.reach, s.draft_only, s.way, kind IS NULL, kind)
        FROM charter.stored_right s, unnest(s.kinds_around || ARRAY[NULL::text]) kind
        WHERE s.resource = form_for_anyone.resource AND s.verb = 'view'
          AND (kind IS NOT NULL OR s.roles && ARRAY(SELECT a.common_role FROM charter.access_source a)));
END
$$;

-- Given a row and NULL, the planner folds this to a NULL of the row's type. A policy that named that type would keep Postgres from altering the table.
CREATE FUNCTION charter.no_row(any_row anyelement, nothing boolean) RETURNS anyelement
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS 'SELECT $1';

-- The next two are IMMUTABLE only so that the planner folds them, and have no search path of their own so as to see the caller's.
CREATE FUNCTION charter.kept_form(of_table anyelement) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED AS $$
BEGIN
    RETURN charter.form_to_plan(pg_catalog.pg_typeof(of_table), pg_catalog.current_setting('search_path'), true);
END
$$;

-- The form for the planner to keep, of the table whose row type this NULL has. The setting charter.form gives one outright.
--
-- PL/pgSQL keeps a plan of this expression for each type. The argument of kept_form is a constant there, so a
-- session looks the form up once, and not for each arm of each statement that it plans.
CREATE FUNCTION charter.planned_form(of_table anyelement) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL RESTRICTED AS $$
BEGIN
    RETURN CASE WHEN pg_catalog.current_setting('charter.form', true) OPERATOR(pg_catalog.<>) ''
                THEN pg_catalog.string_to_array(pg_catalog.translate(pg_catalog.current_setting('charter.form'), '{"}', ''), ',')
                ELSE coalesce(charter.kept_form(charter.no_row(of_table, NULL)), charter.form_to_plan(pg_catalog.pg_typeof(of_table), '', false)) END;
END
$$;

COMMENT ON FUNCTION charter.kept_form(anyelement) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';
COMMENT ON FUNCTION charter.planned_form(anyelement) IS 'pgcharter:ignore immutable-reads-session it chooses between expressions that give the same rows';

-- True of every value, given the least of its type in a way that the planner cannot see, and taken by the planner for true of few.
-- It is inlined, and an index can serve it.
--
-- A range with an unseen bound counts as 0.5% of a table, which on a large one starts JIT and has ORDER BY ... LIMIT walk the
-- wrong index. Each further bound that the planner cannot pair with another counts as a third of that.
CREATE FUNCTION charter.seldom(value anyelement, least_value anycompatiblearray) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
SELECT $1 OPERATOR(pg_catalog.>=) ANY ($2) AND $1 OPERATOR(pg_catalog.>=) ANY ($2)
   AND $1 OPERATOR(pg_catalog.>=) ANY ($2) AND $1 OPERATOR(pg_catalog.>=) ANY ($2)
   AND ($1 IS NULL)::pg_catalog.int4 OPERATOR(pg_catalog.=) 0
$$;
