"""A lean pipeline for Numba's compiler, which does each piece of work once.

Left alone, Numba optimises a helper and makes machine code of it, and does both again in each
caller. Here a helper is only typed and lowered, and a kernel is optimised once, as a whole.

This file alone reaches into the compiler. If a later Numba breaks it, `Compiled` does without.
"""

import functools
from collections import defaultdict
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import analysis, compiler, ir, lowering, typed_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.registry import cpu_target

# They serve closures, array arithmetic, reference counts and other things that kernels lack.
_UNUSED_PASSES = {
    *("WithLifting", "InlineClosureLikes", "RewriteDynamicRaises", "MakeFunctionToJitFunction"),
    *("InlineInlinables", "InlineOverloads", "NopythonRewrites", "IRLegalization"),
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass"),
}


class Pipeline(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        [manager], state = super().define_pipelines(), self.state
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, name)
            for step, name in manager.passes
            if step.__name__ not in _UNUSED_PASSES
        ]
        manager.finalize()
        if state.library is None:
            state.library = _KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        typing = self.state.typingctx
        is_outermost = "resolve_function_type" not in vars(typing)
        typing.resolve_function_type = _resolve
        try:
            return super().compile_extra(function)
        finally:
            if is_outermost:
                del typing.resolve_function_type


def _resolve(function: Any, args: Any, keywords: Any) -> Any:
    """Type inference asks for the same few signatures many times over."""
    if keywords or not all(isinstance(each, types.Type) for each in args):
        return _signature.__wrapped__(function, args, keywords)
    return _signature(function, tuple(args))


@functools.cache
def _signature(function: Any, args: tuple[Any, ...], keywords: Any = None) -> Any:
    typing = cpu_target.typing_context
    return type(typing).resolve_function_type(typing, function, args, keywords or {})


@functools.cache
def helper_call(function: Any, is_inline: bool, argument_types: tuple[Any, ...]) -> Any:
    """The signature of a call to a helper, and what generates the call, as for an intrinsic."""
    flags, context = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.enable_ssa = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", is_inline
    if is_inline:
        context = context.subtarget(get_arg_packer=functools.partial(_WholeArguments, context))
    library = _HelperLibrary(context.codegen(), function.__qualname__)
    found = compiler.compile_extra(
        cpu_target.typing_context,
        *(context, function, argument_types, None, flags, {}, library, Pipeline),
    )

    def generate(caller: Any, builder: Any, signature: Any, args: Any) -> Any:
        caller.add_linking_libs([library, *dict.fromkeys(library._linking_libraries)])
        call = found.target_context.call_internal_no_propagate
        return call(builder, found.fndesc, signature, args)[1]

    return found.signature.return_type(*found.signature.args), generate


class _WholeArguments:
    """Numba would pass each field of each array in a tuple as an argument of its own."""

    def __init__(self, context: Any, kinds: Any) -> None:
        self.argument_types = tuple(map(context.get_value_type, kinds))

    def as_arguments(self, builder: Any, values: Any) -> Any:
        return tuple(values)

    from_arguments = as_arguments

    def assign_names(self, arguments: Any, names: Any) -> None:
        """They serve only to read the code."""


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code as it was lowered, to be linked into kernels."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self.codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_HelperLibrary):
    def finalize(self) -> None:
        self._own = {f.name for f in self._final_module.functions if not f.is_declaration}
        JITCodeLibrary.finalize(self)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._own:
                function.linkage = binding.Linkage.internal
        passes, builder = self.codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)


class _Lower(lowering.Lower):  # type: ignore[misc]
    def init(self) -> None:
        """A variable that is set once needs no memory, which LLVM is slow to optimise away."""
        lowering.BaseLower.init(self)
        set_in, read_in = defaultdict(list), defaultdict(set)
        for label, block in self.blocks.items():
            for statement in block.body:
                if isinstance(statement, ir.Assign):
                    set_in[statement.target.name].append(label)
                for variable in statement.list_vars():
                    read_in[variable.name].add(label)
        before = analysis.compute_cfg_from_blocks(self.blocks).dominators()
        self._blk_local_varmap: dict[str, Any] = {}
        self._singly_assigned_vars = {
            name
            for name, (first, *others) in set_in.items()
            if not others and all(first <= at and first in before[at] for at in read_in[name])
        }

    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._entry(array, index)) is None:
            return super().lower_getitem(kind, expr, array, index, signature)
        dtype = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, dtype, pointer)
        return self.context.cast(self.builder, value, dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (pointer := self._entry(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        dtype = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, dtype, self._as(value, dtype), pointer)

    def _entry(self, array: Any, index: Any) -> Any:
        """The address of one entry of a vector, without Numba's general code for indexing."""
        kind, builder = self.typeof(array.name), self.builder
        is_vector = isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (1, "C")
        if not is_vector or not isinstance(self.typeof(index.name), types.Integer):
            return None
        model, vector = self.context.data_model_manager[kind], self.loadvar(array.name)
        at = self._as(index, types.intp)
        if self.typeof(index.name).signed:
            from_end = builder.add(
                at, builder.extract_value(model.get(builder, vector, "shape"), 0)
            )
            at = builder.select(builder.icmp_signed("<", at, at.type(0)), from_end, at)
        return builder.gep(model.get(builder, vector, "data"), [at], inbounds=True)

    def _as(self, variable: Any, kind: Any) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), kind)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name, lowering_class = "presto_lowering", _Lower
