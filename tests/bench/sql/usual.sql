-- The usual advice, all of it: policies name their role, each lookup is wrapped in a SELECT so that it runs once,
-- memberships are read by a definer function and not joined, and every column is indexed. The lookups keep their
-- plans and allow parallel scans. The user comes from a setting, which is taken on trust.
CREATE FUNCTION app.departments() RETURNS integer[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT dept_id FROM app.membership WHERE user_id = current_setting('app.user_id') AND role = 'department_lead');
END
$$;

CREATE FUNCTION app.is_admin() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM app.membership WHERE user_id = current_setting('app.user_id') AND role = 'super_admin');
END
$$;

ALTER TABLE expense ENABLE ROW LEVEL SECURITY;
CREATE POLICY usual ON expense TO pgcharter_bench_usual
USING (created_by = (SELECT current_setting('app.user_id'))
       OR assigned_to = (SELECT current_setting('app.user_id'))
       OR dept_id = ANY ((SELECT app.departments())::integer[])
       OR (SELECT app.is_admin()));

ALTER TABLE expense_line ENABLE ROW LEVEL SECURITY;
CREATE POLICY usual ON expense_line TO pgcharter_bench_usual
USING (EXISTS (SELECT FROM expense e WHERE e.id = expense_id));

ALTER TABLE trip ENABLE ROW LEVEL SECURITY;
CREATE POLICY usual ON trip TO pgcharter_bench_usual
USING (created_by = (SELECT current_setting('app.user_id')) OR dept_id = ANY ((SELECT app.departments())::integer[]) OR (SELECT app.is_admin()));

GRANT USAGE ON SCHEMA app TO pgcharter_bench_usual;
GRANT SELECT ON expense, expense_line, trip TO pgcharter_bench_usual;
