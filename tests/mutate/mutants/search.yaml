AC15:
  - weakens: A hidden row's error reaches the caller
    file: internal/compile/templates/search.sql
    text: PERFORM set_config('plan_cache_mode', 'auto', true);
    with: RAISE;
  - weakens: A hidden row's notice reaches the caller
    file: internal/compile/templates/search.sql
    text: pg_temp SET client_min_messages = error
    with: pg_temp SET client_min_messages = notice
  - weakens: Hidden matches use up the page
    file: internal/compile/templates/search.sql
    text: OR few.seen IS NOT NULL OR hits.matches < a.budget
    with: OR true
  - weakens: Hidden matches use up the first attempt
    file: internal/compile/templates/search.sql
    text: OR hits.matches < {{.After 1}} THEN
    with: OR true THEN
  - weakens: A role that can name the finder may call it
    file: sql/guard/pages.sql
    text: IF charter.row_security_bypass(caller) IS NULL THEN
    with: IF false THEN
