SELECT format('%s %I on %s', found.kind, found.name, c.oid::regclass) AS attachment
FROM (SELECT 'trigger', t.tgname, t.tgrelid FROM pg_trigger t WHERE NOT t.tgisinternal AND t.tgparentid = 0
      UNION ALL
      SELECT 'policy', p.polname, p.polrelid FROM pg_policy p
      UNION ALL
      SELECT 'publication', p.pubname, r.prrelid FROM pg_publication p JOIN pg_publication_rel r ON r.prpubid = p.oid) found (kind, name, relation)
JOIN pg_class c ON c.oid = found.relation
JOIN pg_namespace n ON n.oid = c.relnamespace
WHERE {{template "is_users"}}
ORDER BY 1
