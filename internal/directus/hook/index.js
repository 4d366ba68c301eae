// Directus answers an exception from Postgres with a 500 that only administrators can read. This hook
// turns pgcharter's refusals (SQLSTATE 42501 and class CH) into a 403 that gives the cause and the next
// step. It decides nothing: without it, the same changes are refused.

const refusalCode = /^(CH[0-9A-Z]{3}|42501)$/;

// Knex puts the statement and " - " before the message.
const statement = /^(?:"[^"]*"|[^"])*? - /;

function translate(error) {
  if (!(error instanceof Error) || !refusalCode.test(error.code)) return error;

  const cause = error.message.replace(statement, '');
  return Object.assign(new Error(error.hint ? `${cause}. ${error.hint}` : cause), {
    name: 'DirectusError',
    code: 'FORBIDDEN',
    status: 403,
    extensions: { sqlstate: error.code },
  });
}

export default ({ filter, init }) => {
  // Directus raises this event for inserts and updates, through REST and GraphQL alike.
  filter('database.error', translate);
  // It raises none for a delete or a commit, so those are caught on their way to its error handler.
  init('routes.custom.after', ({ app }) => app.use((error, _request, _response, next) => next(translate(error))));
};
