from gnpar.parallel.pool import take_pool
from gnpar.parallel.board import *
from gnpar.parallel.blocks import *
from gnpar.parallel.team import *
from gnpar.simplex.layout import *
from gnpar.parallel import pure_sp, pp_sp, hybrid, grnet_k
T={"pure-sp":pure_sp.PureSP,"pp-sp":pp_sp.PPSP,"hybrid":hybrid.Hybrid,"grnet-k":grnet_k.GrnetK}
class Staff:
    def __init__(s, r, m): s.r, s.m, s.t = r, m, T.get(r.method)
    def __enter__(s):
        s.pool = take_pool(); return s
    def __exit__(s, k, *a):
        s.pool.close() if k else s.pool.give_back()
    def make_workspace(s, n, m):
        if not s.t: return Workspace(n, m, 1, allocate_private)
        s.t.rehearse(None)
        sh = Shape(n, m, s.r.workers or 2, s.r.pricers * s.t.has_master)
        return SharedWorkspace(sh, Arena(s.pool.reserve(sh.bytes_needed())))
    def engine(s, p, se):
        return s.t(p, s.m, se, s.pool, s.r.partition, s.r.options) if s.t else Engine(p, s.m, se)
