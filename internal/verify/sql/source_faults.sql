-- For each table and fault: how many rows, and the commonest of the values that name no role.
SELECT json_build_object('relation', f.relation, 'fault', f.fault, 'rows', sum(f.row_count), 'kinds', count(*),
                         'values', (array_agg(left(f.value, 100) ORDER BY f.row_count DESC, f.value))[:5])
FROM charter.source_faults() f
GROUP BY f.relation, f.fault
ORDER BY f.fault, f.relation
