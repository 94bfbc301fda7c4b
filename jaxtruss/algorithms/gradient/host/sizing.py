"""Which search suits a problem whose groups must all stay."""

from jaxtruss.algorithms.gradient.host.few import FewVariables
from jaxtruss.algorithms.gradient.host.limited import LimitedSections
from jaxtruss.algorithms.gradient.host.many import ManySizes
from jaxtruss.algorithms.search import Search
from jaxtruss.problems.analyst import Analyst


def search_for(analyst: Analyst) -> Search:
    if analyst.variety:
        return LimitedSections(analyst)
    return ManySizes(analyst) if analyst.is_sparse else FewVariables(analyst)
