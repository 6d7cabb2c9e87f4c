"""Sign in, with the password or a one-time link, and sign out."""

from fastapi import APIRouter, Response

from lotwatch.web.access import SESSION_S
from lotwatch.web.guard import SIGN_IN
from lotwatch.web.visit import Typed, Visit, Visiting

router = APIRouter()


@router.get(SIGN_IN)
def sign_in_page(visit: Visiting, ticket: str = "") -> Response:
    if ticket and visit.state.access.use_ticket(ticket):
        return _signed_in(visit)
    if visit.request.state.is_signed_in:
        return visit.go("/")
    if ticket:
        return visit.sign_in_page("That link has been used, or is too old. Give the password.", 401)
    return visit.sign_in_page()


@router.post(SIGN_IN)
def sign_in(visit: Visiting, typed: Typed) -> Response:
    if visit.state.access.is_password(typed.get("password", "")):
        return _signed_in(visit)
    return visit.sign_in_page("That is not the password.", 401)


@router.post("/sign-out")
def sign_out(visit: Visiting) -> Response:
    access, answer = visit.state.access, visit.go(SIGN_IN)
    access.end_session(visit.request.cookies.get(access.cookie_name, ""))
    answer.delete_cookie(access.cookie_name)
    return answer


def _signed_in(visit: Visit) -> Response:
    access, answer = visit.state.access, visit.go("/")
    # Lax, since a link in a sandboxed report counts as coming from another site. The guard checks changes.
    answer.set_cookie(access.cookie_name, access.new_session(), SESSION_S, httponly=True, samesite="lax")
    return answer
