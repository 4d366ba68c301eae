SELECT EXISTS (SELECT FROM charter.agencies)
