"""Any table, read by the roles that a model needs, for `lotwatch analyze`."""

from lotwatch.readers.roles.headers import Role
from lotwatch.readers.roles.reading import RoleTable, read_roles

__all__ = ["Role", "RoleTable", "read_roles"]
