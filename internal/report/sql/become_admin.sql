SET LOCAL ROLE charter_admin
