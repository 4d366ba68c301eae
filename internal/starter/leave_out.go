package starter

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// omission is a schema or a table that the draft does not govern.
type omission struct{ Name, Reason string }

// historyTable matches the bookkeeping of migration tools and of PostGIS.
var historyTable = regexp.MustCompile(`^(goose_db_version|schema_migrations|flyway_schema_history|_prisma_migrations|ar_internal_metadata|` +
	`django_migrations|alembic_version|databasechangelog(lock)?|knex_migrations(_lock)?|spatial_ref_sys|directus_.*)$`)

var (
	toolSchema = whole(`supabase_\w+|_supavisor|_realtime|_analytics|pgsodium(_masks)?|pgbouncer|pgmq|pgtle|hdb_(catalog|views)|` +
		`graphile_(worker|migrate)|postgraphile_watch|pgboss|drizzle|sqitch|_?timescaledb_\w+`)
	// An application may have a schema of its own by one of these names.
	supabaseSchema = whole(`auth|storage|realtime|vault|extensions|graphql(_public)?|net|cron`)
	authUsers      = sqltext.Name{Schema: "auth", Name: "users"}
)

// platformOf names the platform whose sign-in service keeps auth.users, or returns "".
func platformOf(cat *catalog.Catalog) string {
	switch users := cat.Table(authUsers); {
	case users == nil:
	case cat.Has(sqltext.Name{Schema: "auth", Name: "provider_requests"}):
		return "Nhost"
	case users.Column("raw_user_meta_data") != nil, cat.Role("anon") != nil && cat.Role("authenticated") != nil:
		return "Supabase"
	}
	return ""
}

// applicationTables are those of the schemas named, or with none of every schema that is the application's.
func applicationTables(cat *catalog.Catalog, schemas []string) (tables []*catalog.Table, omitted []omission) {
	platform := platformOf(cat)
	for _, t := range cat.Tables {
		switch {
		case len(t.Parents) > 0, t.IsForeign, historyTable.MatchString(t.Name.Name):
		case len(schemas) > 0:
			if slices.Contains(schemas, t.Schema) {
				tables = append(tables, t)
			}
		case toolSchema.MatchString(t.Schema):
			omitted = append(omitted, omission{"schema " + t.Schema, "a tool's"})
		case platform != "" && supabaseSchema.MatchString(t.Schema):
			omitted = append(omitted, omission{"schema " + t.Schema, platform + "'s"})
		case t.InExtension:
			omitted = append(omitted, omission{t.String(), "an extension's"})
		default:
			tables = append(tables, t)
		}
	}
	return tables, slices.Compact(omitted)
}

var (
	privateSchema = ending(`private|secrets?`)
	secretsTable  = ending(`secret|credential|password|password_(reset|history)|token|(api|access|secret|private|signing|encryption)_?key|otp|totp|` +
		`(recovery|backup|verification|auth|authorization|reset|login)_code|authentication|authenticator|passkey|mfa_factor|two_factor|magic_link|` +
		`(user|auth|login|django|simple)_session|oauth_\w+`)
	secretColumn = ending(`passw(or)?d|pwd|passphrase|secret|token|salt|otp|totp|credentials?|(api|private|access|secret|signing|encryption)_?key|` +
		`(passw(or)?d|pwd|pass|token|secret|key|pin|otp|code)_(hash|digest|encrypted|enc)|hashed_\w+|encrypted_\w+|` +
		`(recovery|backup|verification|invite|invitation|join|reset|confirmation)_codes?`)
	signInToken = whole(`(refresh|access|id)_token`)
)

// secretColumns leaves out the types that only count or date a secret, and what refers to one.
func secretColumns(t *catalog.Table) []string {
	return only(t.ColumnNames(), func(name string) bool {
		isCode := isNamed(t, invitationTable) && snakeCase(name) == "code"
		return (isCode || secretColumn.MatchString(strings.TrimSuffix(snakeCase(name), "_new"))) &&
			!slices.Contains(append([]string{"bool", "int2", "int4", "int8", "numeric"}, timeTypes...), t.Column(name).BuiltIn()) &&
			!slices.ContainsFunc(t.ForeignKeys, func(key catalog.ForeignKey) bool { return slices.Contains(key.Columns, name) })
	})
}

// whySecret says why no principal should have a table at all, or returns "".
func (a *application) whySecret(t *catalog.Table, schemas []string) string {
	secrets := secretColumns(t)
	switch {
	case t == a.Users.Table:
	case privateSchema.MatchString(t.Schema) && !slices.Contains(schemas, t.Schema):
		return "its schema is private"
	case isNamed(t, secretsTable), noun(t) == "session" && len(a.referrers[t.Name]) == 0:
		return "its name says that it holds secrets"
	case len(secrets) > 0 && len(secrets) == len(t.Columns), slices.ContainsFunc(t.Key, func(name string) bool { return slices.Contains(secrets, name) }):
		return "its key is a secret"
	case len(columnsLike(t, signInToken)) > 0 && len(a.referrers[t.Name]) == 0 && !isNamed(t, profileTable):
		return "it holds the tokens of another service"
	}
	return ""
}
