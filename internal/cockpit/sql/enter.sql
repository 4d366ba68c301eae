-- A list's estimated cost is that of all requests, and compiling it would take far longer than reading one page.
SELECT EXISTS (SELECT FROM charter.principals WHERE principal_id = $1::text AND is_human), set_config('jit', 'off', true)
