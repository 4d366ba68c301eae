SELECT json_build_object('kind', d.kind, 'on', json_build_object('schema', d.schema_name, 'name', d.object_name), 'part', d.part,
                         'is_built_in', d.is_built_in, 'is_same', d.is_same, 'recorded', d.recorded, 'live', d.live)
FROM charter.definitions() d
