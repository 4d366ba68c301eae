-- The fastest policies that we could write by hand for what a member may read. Each lookup runs once, keeps its plan, allows
-- parallel scans and gives an array that an index can use. The user comes from a setting, which is taken on trust.
CREATE SCHEMA app;
CREATE FUNCTION app.organisations() RETURNS uuid[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT organisation_id FROM public.members WHERE user_id = current_setting('app.user_id')::uuid AND accepted);
END
$$;

CREATE FUNCTION app.projects() RETURNS uuid[]
LANGUAGE plpgsql STABLE PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT p.id FROM public.members m JOIN public.projects p USING (organisation_id)
                 WHERE m.user_id = current_setting('app.user_id')::uuid AND m.accepted);
END
$$;

CREATE POLICY usual ON organisations TO pgcharter_bench_usual USING (id = ANY ((SELECT app.organisations())::uuid[]));
CREATE POLICY usual ON projects TO pgcharter_bench_usual USING (organisation_id = ANY ((SELECT app.organisations())::uuid[]));
CREATE POLICY usual ON documents TO pgcharter_bench_usual
USING (deleted_at IS NULL AND (is_public OR project_id = ANY ((SELECT app.projects())::uuid[])));

GRANT USAGE ON SCHEMA app TO pgcharter_bench_usual;
GRANT SELECT ON organisations, projects, documents TO pgcharter_bench_usual;
